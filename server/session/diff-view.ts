import type { AlignedViews } from "../../protocol/diff";
import type { View } from "../../protocol/view";
import { both, type Pair, SIDES } from "../diff/pair";
import type { DiffResult } from "../diff/result";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import type { Content } from "../scan/content";
import type { Session } from "./session";

/** The part of a chunk that lies behind its hunk, seen in the direction of travel. */
const BEHIND = 1 / 4;
/** Aligned chunks hold at most this many hunks on each side of the one that they are for. */
const MOST_NEIGHBOURS = 1000;

export type Direction = "next" | "prev";

/** The number of the nearest hunk beyond the sessions' chunks. It may be one that does not exist. */
export function hunkBeyond(
  result: DiffResult,
  sessions: Pair<Session>,
  direction: Direction,
): number {
  const windows = both((side) => sessions[side].currentWindow);
  if (direction === "next") return result.firstWhere((hunk) => liesAfter(hunk, windows));
  return result.firstWhere((hunk) => !liesBefore(hunk, windows)) - 1;
}

/** Moves both sessions to a hunk. If there is no such hunk, they stay. */
export async function showHunk(
  result: DiffResult,
  sessions: Pair<Session>,
  hunk: number,
  direction: Direction,
  work: Work,
): Promise<AlignedViews> {
  const exists = hunk >= 0 && hunk < result.store.total;
  const ranges = exists ? result.ranges(hunk) : undefined;
  const windows = exists ? alignedWindows(result, sessions, hunk, direction) : undefined;
  const [a, b] = await inSequence(SIDES, (side) =>
    ranges && windows
      ? moveTo(sessions[side], windows[side], ranges[side].start, work)
      : sessions[side].view(work),
  );
  const shown = windows ?? { a: a.chunk, b: b.chunk };
  const from = result.firstWhere((ranges) => !liesBefore(ranges, shown));
  const count = result.firstWhere((ranges) => liesAfter(ranges, shown)) - from;
  const hunks = await result.hunks(from, Math.min(count, 2 * MOST_NEIGHBOURS + 1), work);
  return { a, b, hunk: exists ? hunk : undefined, hunks, from, total: result.store.total };
}

/** The two sides may be one session, which cannot make two moves at once. */
async function inSequence<T, R>(items: readonly T[], run: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await run(item));
  return results;
}

function moveTo(session: Session, wanted: ByteRange, cursor: number, work: Work): Promise<View> {
  return session.move(work, async (tiling) => {
    const start = await tiling.presenter.snap(wanted.start);
    const end = await tiling.presenter.snap(wanted.end);
    // A chunk is never empty, and a mode other than text may not cut where lines end.
    if (end === start || end < cursor)
      return { window: await tiling.gridTileAt(cursor), cursor, tiling: "grid" };
    return { window: { start, end }, cursor, tiling: "anchored" };
  });
}

function alignedWindows(
  result: DiffResult,
  sessions: Pair<Session>,
  hunk: number,
  direction: Direction,
): Pair<ByteRange> {
  const contents = both((side) => sessions[side].document.content);
  const batch = both((side) => sessions[side].layout.batchSize);
  const ranges = result.ranges(hunk);
  const floors = both((side) => {
    const { start, end } = ranges[side];
    const spare = batch[side] - (end - start);
    const before = direction === "next" ? BEHIND * batch[side] : (1 - BEHIND) * spare;
    // Near the file's end, what comes before fills the chunk.
    const floor = Math.min(
      start - Math.max(0, Math.floor(before)),
      contents[side].size - batch[side],
    );
    return Math.max(0, Math.min(start, floor));
  });
  const starts = reachBack(result, contents, hunk, floors);
  const ceilings = both((side) => Math.min(contents[side].size, starts[side] + batch[side]));
  const ends = SIDES.every((side) => ranges[side].end <= ceilings[side])
    ? reachOn(result, contents, hunk, ceilings)
    : both((side) => {
        // Only the hunk's head is shown, and no equal line after it.
        const { start, end } = ranges[side];
        const reach = Math.max(ceilings[side], start + Math.ceil(batch[side] / 2));
        if (end <= reach) return end;
        const cut = contents[side].lineStart(reach, start + 1);
        return cut ?? contents[side].characterEnd(reach);
      });
  return both((side) => ({ start: starts[side], end: ends[side] }));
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
  const starts = both((side) => {
    const end = ranges[side].start;
    const floor = Math.max(floors[side], previous ? previous[side].end : 0);
    return [...lineStarts(contents[side], floor, end).filter((at) => at < end), end].reverse();
  });
  const count = Math.min(starts.a.length, starts.b.length);
  return both((side) => starts[side][count - 1]);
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
  const ends = both((side) => {
    const start = ranges[side].end;
    const ceiling = Math.min(ceilings[side], next ? next[side].start : Infinity);
    return [start, ...lineStarts(contents[side], start, ceiling).filter((at) => at > start)];
  });
  const count = Math.min(ends.a.length, ends.b.length);
  return both((side) => ends[side][count - 1]);
}

/** The line starts from `start` up to and with `end`. The end of the file counts as one. */
function lineStarts(content: Content, start: number, end: number): number[] {
  const { format, snapshot, size } = content;
  const { unit } = format.codec;
  const from = Math.max(0, (Math.ceil(start / unit) - 1) * unit);
  const bytes = snapshot.read(from, Math.max(from, end));
  const starts = start === 0 ? [0] : [];
  for (let at = format.findNewline(bytes); at >= 0; at = format.findNewline(bytes, at + unit)) {
    starts.push(from + at + unit);
  }
  if (end === size && starts.at(-1) !== size) starts.push(size);
  return starts;
}

// A hunk that is empty on both sides, as after a copy, belongs to the chunks that it borders on.

function liesBefore(hunk: Pair<ByteRange>, windows: Pair<ByteRange>): boolean {
  return (
    SIDES.every((side) => hunk[side].end <= windows[side].start) &&
    SIDES.some((side) => hunk[side].start < windows[side].start)
  );
}

function liesAfter(hunk: Pair<ByteRange>, windows: Pair<ByteRange>): boolean {
  return (
    SIDES.every((side) => hunk[side].start >= windows[side].end) &&
    SIDES.some((side) => hunk[side].end > windows[side].end)
  );
}
