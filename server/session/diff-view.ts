import type { AlignedViews } from "../../protocol/diff";
import type { View } from "../../protocol/view";
import { both, type Pair } from "../diff/pair";
import type { DiffResult } from "../diff/result";
import {
  alignedWindows,
  type Direction,
  liesAfter,
  liesBefore,
  MOST_NEIGHBOURS,
  type Outlook,
} from "../diff/windows";
import type { Work } from "../io/work";
import type { Session } from "./session";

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
  wanted: number,
  direction: Direction,
  work: Work,
): Promise<AlignedViews> {
  const hunk = wanted >= 0 && wanted < result.store.total ? wanted : undefined;
  const sizes = both((side) => sessions[side].layout.batchSize);
  const windows =
    hunk === undefined ? undefined : await alignedWindows(result, hunk, sizes, direction, work);
  const a = await show(sessions.a, windows?.a, work);
  const b = await show(sessions.b, windows?.b, work);

  const shown = windows ?? { a: a.chunk, b: b.chunk };
  const from = result.firstWhere((ranges) => !liesBefore(ranges, shown));
  const count = result.firstWhere((ranges) => liesAfter(ranges, shown)) - from;
  const hunks = await result.hunks(from, Math.min(count, 2 * MOST_NEIGHBOURS + 1), work);
  return { a, b, hunk, hunks, from, total: result.store.total };
}

function show(session: Session, outlook: Outlook | undefined, work: Work): Promise<View> {
  if (!outlook) return session.view(work);
  const { cursor } = outlook;
  return session.move(work, async (tiling) => {
    const start = await tiling.presenter.snap(outlook.start);
    let end = await tiling.presenter.snap(outlook.end);
    // JSON mode cannot cut everywhere, and the hunk must not fall off the end.
    if (end <= cursor && cursor < outlook.end) ({ end } = await tiling.gridTileAt(cursor));
    return { window: { start, end }, cursor, tiling: "anchored" };
  });
}
