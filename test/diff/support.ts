import assert from "node:assert/strict";
import fc from "fast-check";

/** Lines with their line ends. */
export function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** `count` lines that occur nowhere else, each with its line end. */
export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${prefix}${i}\n`);
}

/** A seeded source of whole numbers below a bound. */
export function randomness(seed: number) {
  let state = seed;
  return (bound: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** Two texts made of the same blocks of lines, where each block is in one of them or in both. */
export function relatives(line) {
  const block = fc.record({
    lines: fc.array(line, { maxLength: 40, size: "max" }),
    owner: fc.constantFrom("a", "b", "both", "both"),
  });
  const last = fc.constantFrom("", "", "end", "other end");
  return fc.tuple(fc.array(block, { maxLength: 8 }), last, last).map(([blocks, ...ends]) =>
    ["b", "a"].map((other, i) => {
      const lines = blocks.flatMap(({ lines, owner }) => (owner === other ? [] : lines));
      return lines.map((text) => `${text}\n`).join("") + ends[i];
    }),
  );
}

/** Opens two new files with these contents, and compares them. */
export async function diffOf(box, client, a, b, { openA = {}, openB = {}, ...params } = {}) {
  const open = async (content, options) =>
    (await client.request("open", { path: box.file(content), mode: "text", ...options })).session;
  const sessions = { a: await open(a, openA), b: await open(b, openB) };
  const result = await client.request("diff", { ...sessions, limit: 100_000, ...params });
  const close = async () => {
    for (const session of Object.values(sessions))
      await client.request("close", { session, discard: true });
  };
  return { ...sessions, ...result, close };
}

/** Each hunk as its first line and its number of lines, in `a` and in `b`. */
export function outline(hunks) {
  return hunks.map(({ a, b }) => [a.line, a.lineCount, b.line, b.lineCount]);
}

/**
 * Checks that the hunks are in order and apart, that their offsets are those of their lines, and
 * that all lines between them are equal. `offsets` gives the start of each line, and the end.
 */
export function checkHunks(
  hunks,
  lines: { a: string[]; b: string[] },
  offsets = byteOffsets(lines),
) {
  const at = { a: 0, b: 0 };
  for (const [i, hunk] of hunks.entries()) {
    const equal = lines.a.slice(at.a, hunk.a.line - 1);
    assert.deepEqual(lines.b.slice(at.b, hunk.b.line - 1), equal);
    assert.ok(i === 0 || equal.length > 0, "hunks are apart");
    assert.ok(hunk.a.lineCount + hunk.b.lineCount > 0, "a hunk has lines");
    for (const side of ["a", "b"]) {
      const { start, end, line, lineCount } = hunk[side];
      at[side] = line - 1 + lineCount;
      assert.deepEqual([start, end], [offsets[side][line - 1], offsets[side][at[side]]]);
    }
  }
  assert.deepEqual(lines.b.slice(at.b), lines.a.slice(at.a));
}

export function offsetsOf(lines: string[], lengthOf = (line) => line.length, first = 0): number[] {
  const offsets = [first];
  for (const line of lines) offsets.push(offsets.at(-1) + lengthOf(line));
  return offsets;
}

function byteOffsets({ a, b }) {
  return { a: offsetsOf(a), b: offsetsOf(b) };
}
