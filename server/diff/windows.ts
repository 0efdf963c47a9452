import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import type { Content } from "../scan/content";
import { both, type Pair, SIDES } from "./pair";
import type { DiffResult } from "./result";

/** The part of a window that lies behind its hunk, seen in the direction of travel. */
const BEHIND = 1 / 4;
/** Windows hold at most this many hunks on each side of the one that they are for. */
export const MOST_NEIGHBOURS = 1000;

export type Direction = "next" | "prev";

/** A window, and the offset in it to look at. */
export interface Outlook extends ByteRange {
  readonly cursor: number;
}

/**
 * Windows of at most `sizes` around a hunk, which start and end at corresponding lines. Of a hunk
 * that does not fit they show the head, or the first difference if the head has none.
 */
export async function alignedWindows(
  result: DiffResult,
  hunk: number,
  sizes: Pair<number>,
  direction: Direction,
  work: Work,
): Promise<Pair<Outlook>> {
  const contents = both((side) => result.documents[side].content);
  const ranges = result.ranges(hunk);
  const floors = both((side) => {
    const { start, end } = ranges[side];
    const spare = Math.max(0, sizes[side] - (end - start));
    const before = direction === "next" ? BEHIND * sizes[side] : (1 - BEHIND) * spare;
    // Near the file's end, what comes before fills the window.
    return Math.max(0, Math.min(start - Math.floor(before), contents[side].size - sizes[side]));
  });
  const starts = reachBack(result, contents, hunk, floors);
  const ceilings = both((side) => Math.min(contents[side].size, starts[side] + sizes[side]));
  if (SIDES.every((side) => ranges[side].end <= ceilings[side])) {
    const ends = reachOn(result, contents, hunk, ceilings);
    return both((side) => ({ start: starts[side], end: ends[side], cursor: ranges[side].start }));
  }

  const equal = await result.equalBytes(hunk, work);
  const isHidden = SIDES.some((side) => ranges[side].start + equal >= ceilings[side]);
  const before = Math.min(equal, Math.floor(BEHIND * Math.min(sizes.a, sizes.b)));
  return both((side) => {
    const content = contents[side];
    const cursor = content.characterStart(ranges[side].start + (isHidden ? equal : 0));
    const start = isHidden ? content.characterStart(cursor - before) : starts[side];
    const ceiling = start + sizes[side];
    if (ranges[side].end <= ceiling) return { start, end: ranges[side].end, cursor };
    const end = content.lineStart(ceiling, cursor + 1) ?? content.characterEnd(ceiling);
    return { start, end, cursor };
  });
}

// A hunk that is empty on both sides, as after a copy, belongs to the windows that it borders on.

export function liesBefore(hunk: Pair<ByteRange>, windows: Pair<ByteRange>): boolean {
  return (
    SIDES.every((side) => hunk[side].end <= windows[side].start) &&
    SIDES.some((side) => hunk[side].start < windows[side].start)
  );
}

export function liesAfter(hunk: Pair<ByteRange>, windows: Pair<ByteRange>): boolean {
  return (
    SIDES.every((side) => hunk[side].start >= windows[side].end) &&
    SIDES.some((side) => hunk[side].end > windows[side].end)
  );
}

/** The earliest corresponding line starts before a hunk, and not before `floors`. */
function reachBack(
  result: DiffResult,
  contents: Pair<Content>,
  hunk: number,
  floors: Pair<number>,
): Pair<number> {
  const fitting = result.firstWhere((ranges) =>
    SIDES.every((side) => ranges[side].start >= floors[side]),
  );
  const first = Math.min(hunk, Math.max(fitting, hunk - MOST_NEIGHBOURS));
  const [ranges, previous] = [result.ranges(first), first > 0 && result.ranges(first - 1)];
  return furthest(
    both((side) => {
      const floor = Math.max(floors[side], previous ? previous[side].end : 0);
      return walkBack(contents[side], ranges[side].start, floor);
    }),
  );
}

/** The latest corresponding line starts after a hunk, and not after `ceilings`. */
function reachOn(
  result: DiffResult,
  contents: Pair<Content>,
  hunk: number,
  ceilings: Pair<number>,
): Pair<number> {
  const unfit = result.firstWhere((ranges) =>
    SIDES.some((side) => ranges[side].end > ceilings[side]),
  );
  const last = Math.min(unfit - 1, hunk + MOST_NEIGHBOURS);
  const ranges = result.ranges(last);
  const next = last + 1 < result.store.total && result.ranges(last + 1);
  return furthest(
    both((side) => {
      const ceiling = Math.min(ceilings[side], next ? next[side].start : Infinity);
      return walkOn(contents[side], ranges[side].end, ceiling);
    }),
  );
}

/** Takes both walks in step, until one ends. */
function furthest({ a, b }: Pair<Generator<number>>): Pair<number> {
  let reached = { a: 0, b: 0 };
  for (const offset of a) {
    const other = b.next();
    if (other.done) break;
    reached = { a: offset, b: other.value };
  }
  return reached;
}

/** Yields `from`, and then the line starts before it, down to `floor`. */
function* walkBack({ format, snapshot }: Content, from: number, floor: number): Generator<number> {
  yield from;
  if (floor >= from) return;
  const { unit } = format.codec;
  const start = Math.max(0, (Math.ceil(floor / unit) - 1) * unit);
  const bytes = snapshot.read(start, from - 1);
  for (let at = format.findLastNewline(bytes); at >= 0; at = format.findLastNewline(bytes, at))
    yield start + at + unit;
  if (floor === 0) yield 0;
}

/** Yields `from`, and then the line ends after it, up to `ceiling`. */
function* walkOn({ format, snapshot }: Content, from: number, ceiling: number): Generator<number> {
  yield from;
  if (ceiling <= from) return;
  const { unit } = format.codec;
  const bytes = snapshot.read(from, ceiling);
  for (let at = format.findNewline(bytes); at >= 0; at = format.findNewline(bytes, at + unit))
    yield from + at + unit;
  if (ceiling === snapshot.size && !format.endsInNewline(bytes)) yield ceiling;
}
