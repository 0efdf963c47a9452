import { MOST_STATES, STATE } from "../../scan/block";
import type { Sketch } from "./sketch";

const CR = 0x0d;

/**
 * The table for `Block.candidateLines`: 256 entries a state, each the next state. States past the
 * table's room count as a match, which lets more lines pass and so is never wrong. Nothing if every
 * line would pass.
 */
export function automatonOf(
  { nodes, entry, sets }: Sketch,
  newline: number,
): Uint16Array | undefined {
  /** The nodes that can be reached without taking a byte. */
  function closure(from: readonly number[], atStart: boolean, atEnd: boolean): number[] {
    const reached = new Set(from);
    for (const index of reached) {
      const { next, bytes, anchor } = nodes[index];
      const passes =
        anchor === undefined ? bytes === undefined : anchor === "start" ? atStart : atEnd;
      if (passes) for (const following of next) reached.add(following);
    }
    return [...reached].filter(
      (index) => index === 0 || nodes[index].bytes !== undefined || nodes[index].anchor,
    );
  }

  const start = closure([entry], true, false);
  if (start.includes(0)) return undefined;
  const states: number[][] = [];
  states[STATE.matched] = states[STATE.skipping] = [];
  states[STATE.lineStart] = start;
  const known = new Map<string, number>();

  function stateAfter(members: readonly number[], byte: number): number {
    const moved = members.flatMap((index) => {
      const { bytes, next } = nodes[index];
      return bytes !== undefined && sets[bytes][byte] ? next : [];
    });
    // A match may start at any byte.
    const reached = closure([...moved, entry], false, false).sort((a, b) => a - b);
    if (reached[0] === 0) return STATE.matched;
    const key = reached.join();
    if (!known.has(key) && states.length < MOST_STATES) known.set(key, states.push(reached) - 1);
    return known.get(key) ?? STATE.matched;
  }

  // Bytes that are in the same sets lead to the same state.
  const kinds = Array.from({ length: 256 }, (_, byte) => sets.map((set) => set[byte]).join(""));
  const firstOfKind = kinds.map((kind) => kinds.indexOf(kind));
  const table = new Uint16Array(256 * MOST_STATES);
  const row = (state: number) => table.subarray(256 * state, 256 * (state + 1));
  row(STATE.matched).fill(STATE.matched);
  row(STATE.skipping).fill(STATE.skipping)[newline] = STATE.lineStart;
  for (let state: number = STATE.lineStart; state < states.length; state++) {
    const next = row(state);
    for (const [byte, first] of firstOfKind.entries()) {
      next[byte] = first < byte ? next[first] : stateAfter(states[state], byte);
    }
    const acceptsAtEnd = closure(states[state], state === STATE.lineStart, true).includes(0);
    if (acceptsAtEnd) next[CR] = STATE.matched;
    next[newline] = acceptsAtEnd ? STATE.matched : STATE.lineStart;
  }
  return table.subarray(0, 256 * states.length);
}
