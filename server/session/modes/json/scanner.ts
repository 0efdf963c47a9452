import { isAscii } from "node:buffer";
import { KiB, LIMITS, MiB } from "../../../../protocol/limits";
import { growTo, loadKernels } from "../../../scan/bundle";
import { Content, type ContentSetup } from "../../../scan/content";
import { BLOCKS_PER_MARK } from "../../../scan/tally";
import { defineTask } from "../../../scan/task";
import { type Codec, codePointOf, lengthOf } from "../../../text/codec";
import { utf8 } from "../../../text/unicode";

interface Kernels {
  scan(state: number, start: number, end: number, unit: number, mostDepth: number): number;
  narrow(start: number, end: number, unit: number, bigEndian: boolean): void;
  memory: WebAssembly.Memory;
}

/**
 * All that a scan knows at one offset, in the kernel's layout: the fields below, and then two
 * numbers for each open container. A cut is the offset just after a comma between elements.
 */
export type State = Float64Array;

export const OFFSET = 0;
const NEXT = 1;
const DEPTH = 2;
/** 0 if there has been none. */
export const LAST_CUT = 3;
/** The depth of the shallowest cuts since `watchingCuts`, and the first and the last of them. */
export const LEAST_DEPTH = 4;
export const FIRST_SHALLOW_CUT = 5;
export const LAST_SHALLOW_CUT = 6;
const FRAMES = 7;

/** An open container: an array at one of its elements, or an object at the member with this key. */
export type Frame = { index: number } | { keyStart: number; keyEnd: number };

/** Why a scan could not go on. */
export interface Fault {
  readonly offset: number;
  readonly cause: string;
  readonly tooDeep?: boolean;
}

export interface Scanned {
  /** Some states on the way, in order. Unless there is a fault, the last is the one asked for. */
  readonly states: State[];
  readonly fault?: Fault;
}

const IN_STRING = "a string holds a control character or a wrong escape";
/** By the kernel's number for what comes next. With any later number, a value is complete. */
const CAUSES = [
  "a value is expected",
  "a value or ] is expected",
  "a key in double quotes is expected",
  "a key in double quotes or } is expected",
  IN_STRING,
  "a colon is expected",
  IN_STRING,
];
const [FINE, TOO_DEEP] = [0, 2];

const STATE_AT = KiB;
/** The kernel keeps its maps of the block below it. */
const BLOCK_AT = 2 * MiB;
/** Code units that the kernel reads past a block. */
const OVERLAP = 8;
/** A state depends on no byte this far past its offset, in any encoding. */
export const STATE_REACH = 8 * OVERLAP;

let kernels: Kernels | undefined;

export function firstState(content: Content): State {
  const state = new Float64Array(FRAMES);
  state[OFFSET] = content.bomLength;
  return state;
}

/** The same place, with no cut seen yet. */
export function watchingCuts(state: State): State {
  const fresh = state.slice().fill(0, FIRST_SHALLOW_CUT, LAST_SHALLOW_CUT + 1);
  fresh[LEAST_DEPTH] = LIMITS.nesting + 1;
  return fresh;
}

/** The outermost first. */
export function framesOf(state: State): Frame[] {
  return Array.from({ length: state[DEPTH] }, (_, depth) => {
    const [first, second] = state.subarray(FRAMES + 2 * depth);
    return second < 0 ? { index: first } : { keyStart: first, keyEnd: second };
  });
}

/**
 * Scans on the calling thread up to `target`. The last state may lie a few characters off it, but
 * with no cut in between.
 */
export function scan(
  content: Content,
  from: State,
  target: number,
  blockSize: number,
  onBlock = () => {},
): Scanned {
  const { codec } = content.format;
  const { kernel, memory } = reserve(blockSize);
  const live = new Float64Array(memory.buffer, STATE_AT, FRAMES + 2 * LIMITS.nesting);
  const copy = () => live.slice(0, FRAMES + 2 * live[DEPTH]);
  const whole = content.size - (content.size % codec.unit);
  // The kernel can stop anywhere, but a legacy encoding cannot be read from just any byte.
  const stopAt = (offset: number) =>
    offset >= whole || codec === utf8
      ? Math.min(offset, whole)
      : codec.characterStart(content.snapshot, offset);
  const stop = stopAt(target);
  const states: State[] = [];

  live.set(from);
  for (let blocks = 1; live[OFFSET] < stop; blocks++) {
    onBlock();
    const start = live[OFFSET];
    const end = stop - start <= blockSize ? stop : stopAt(start + blockSize);
    const length = Math.min(whole, end + OVERLAP * codec.unit) - start;
    const block = memory.subarray(BLOCK_AT, BLOCK_AT + length);
    content.snapshot.readInto(block, start);
    narrow(block, codec, kernel);
    memory.fill(0, BLOCK_AT + length / codec.unit, BLOCK_AT + length / codec.unit + OVERLAP);
    const blockEnd = BLOCK_AT + (end - start) / codec.unit;
    const outcome = kernel.scan(STATE_AT, BLOCK_AT, blockEnd, codec.unit, LIMITS.nesting);
    if (outcome !== FINE) {
      return { states, fault: { ...faultAt(live), tooDeep: outcome === TOO_DEEP } };
    }
    if (blocks % BLOCKS_PER_MARK === 0 && live[OFFSET] < stop) states.push(copy());
  }
  const isWhole = live[DEPTH] === 0 && live[NEXT] >= CAUSES.length && whole === content.size;
  if (target >= content.size && !isWhole) {
    return { states, fault: { offset: content.size, cause: "it ends too early" } };
  }
  return { states: [...states, copy()] };
}

export const jsonTask = defineTask("json", (setup: ContentSetup, checkStopped) => {
  const content = Content.from(setup);
  return ({ from, target }: { from: State; target: number }) =>
    scan(content, from, target, setup.blockSize, checkStopped);
});

function faultAt(state: State): Fault {
  const afterValue =
    state[DEPTH] === 0
      ? "more follows the first value, as in JSON Lines"
      : "a comma or the closing bracket is expected";
  return { offset: state[OFFSET], cause: CAUSES[state[NEXT]] ?? afterValue };
}

/** Leaves one byte for each code unit, which is below 0x80 only for that ASCII character. */
function narrow(block: Buffer, codec: Codec, kernel: Kernels): void {
  if (codec.unit > 1) {
    kernel.narrow(BLOCK_AT, BLOCK_AT + block.length, codec.unit, codec.name.endsWith("be"));
    return;
  }
  if (codec === utf8 || (codec.ascii && isAscii(block))) return;
  // The second byte of a character in Shift-JIS, GBK or Big5 can look like a backslash.
  for (let at = 0; at < block.length; ) {
    if (codec.ascii && block[at] < 0x80) {
      at++;
      continue;
    }
    const character = codec.read(block, at);
    const byte = Math.min(0x80, codePointOf(character));
    for (const end = at + lengthOf(character); at < end; at++) block[at] = byte;
  }
}

function reserve(blockSize: number) {
  kernels ??= loadKernels<Kernels>("json");
  growTo(kernels.memory, BLOCK_AT + blockSize + KiB);
  return { kernel: kernels, memory: Buffer.from(kernels.memory.buffer) };
}
