import { KiB } from "../../protocol/limits";
import type { Query } from "../../protocol/search";
import type { LineIndex } from "../document/line-index";
import type { ByteRange } from "../io/source";
import { stage, type Work } from "../io/work";
import type { Stretch } from "../scan/sweep";
import { defineTask } from "../scan/task";
import { scanning, scanSetup, worthCounting } from "./scan-job";
import { type Scanned, Scanner, type ScanSetup } from "./scanner";

/** A backward scan starts at least this far before its range, to fall in step with the matches. */
const LEAST_RUN_UP = 4 * KiB;

export interface FindOptions {
  readonly from: number;
  readonly backward?: boolean;
  readonly count?: number;
  readonly wrap?: boolean;
  readonly skip?: "match" | "empty";
}

export interface Found extends ByteRange {
  readonly wrapped: boolean;
}

/** The nth match from a place. Rejects with `CANCELLED` if it is stopped. */
export async function find(
  lines: LineIndex,
  query: Query,
  options: FindOptions,
  work: Work,
): Promise<Found | undefined> {
  const { from, backward, count = 1, wrap, skip } = options;
  const { size } = lines.content;
  const setup = scanSetup(lines, query);
  const pass = (start: number, nth: number, passWork: Work, skipped?: FindOptions["skip"]) =>
    backward
      ? findBackward(lines, setup, start, nth, passWork)
      : findForward(lines, setup, start, nth, passWork, skipped);

  const share = wrap ? (backward ? from : size - from) / Math.max(1, size) : 1;
  const first = await pass(from, count, stage(work, 0, share), skip);
  if (first.match || !wrap) return first.match && { ...first.match, wrapped: false };
  // With fewer matches than asked for, the count goes round and round.
  const otherEnd = backward ? Infinity : 0;
  const left = count - first.count;
  let { match, count: all } = await pass(otherEnd, left, stage(work, share, 1));
  if (!match && all > 0) ({ match } = await pass(otherEnd, ((left - 1) % all) + 1, work));
  return match && { ...match, wrapped: true };
}

/** The nth match, or else how many there were. */
interface Pass {
  readonly match?: ByteRange;
  readonly count: number;
}

async function findForward(
  lines: LineIndex,
  base: ScanSetup,
  from: number,
  nth: number,
  work: Work,
  skip?: FindOptions["skip"],
): Promise<Pass> {
  const { content } = lines;
  const start = content.characterStart(from);
  // The BOM is not shown, so a cursor at offset 0 is on the first character.
  const cursor = base.matcher.raw ? from : Math.max(from, content.bomLength);
  const setup = {
    ...base,
    from,
    uncounted: !worthCounting(lines, start),
    skipAt: skip === "match" ? cursor : undefined,
  };
  const job = lines.engine.pool.start(findTask, setup, work.signal);
  try {
    let count = 0;
    const upToWanted = {
      ...job,
      run: (stretch: Stretch) => job.run({ ...stretch, wanted: nth - count }),
    };
    const plan = { start, end: content.size, resume: skip && cursor };
    for await (const [output, stretch] of scanning(lines, upToWanted, plan, work)) {
      const wanted = nth - count;
      if (output.count === wanted) return { match: output.last, count: nth };
      // A run that was ordered ahead did not know how many matches come before it.
      if (output.count > wanted)
        return {
          match: (await job.run({ ...stretch, end: content.size, wanted })).last,
          count: nth,
        };
      count += output.count;
    }
    return { count };
  } finally {
    job.close();
  }
}

/** `before` is Infinity to include an empty match at the very end. */
async function findBackward(
  lines: LineIndex,
  base: ScanSetup,
  before: number,
  nth: number,
  work: Work,
): Promise<Pass> {
  const { content } = lines;
  const setup = { ...base, uncounted: true, before };
  const job = lines.engine.pool.start(findTask, setup, work.signal);
  try {
    let count = 0;
    const plan = { start: 0, end: content.characterEnd(before), backward: true };
    for await (const [output, stretch] of scanning(lines, job, plan, work)) {
      const wanted = output.count - (nth - count) + 1;
      if (wanted >= 1) {
        const { last } = wanted === output.count ? output : await job.run({ ...stretch, wanted });
        return { match: last, count: nth };
      }
      count += output.count;
    }
    return { count };
  } finally {
    job.close();
  }
}

interface FindSetup extends ScanSetup {
  /** A match that starts here is not counted. */
  readonly skipAt?: number;
  /** For a backward search: matches start before this offset. */
  readonly before?: number;
}

/** Counts a stretch's matches, up to `wanted`, and gives the last. */
export const findTask = defineTask("find", (setup: FindSetup, checkStopped) => {
  const scanner = new Scanner(setup, checkStopped);
  const { skipAt, before, matcher } = setup;

  /** Backward, no earlier run says where the last match ended, so the scan finds that out itself. */
  function runUp(start: number): number {
    const earliest = Math.max(0, start - Math.max(matcher.reach, LEAST_RUN_UP));
    const { content } = scanner;
    return matcher.multiline
      ? content.characterStart(earliest)
      : (content.lineStart(start, earliest) ?? content.characterStart(earliest));
  }

  return ({
    wanted,
    ...stretch
  }: Stretch & { wanted?: number }): Scanned & { count: number; last?: ByteRange } => {
    let [count, lastStart, lastEnd] = [0, 0, 0];
    const scanned = scanner.scan(
      before === undefined ? stretch : { ...stretch, start: runUp(stretch.start) },
      {
        match(start, end) {
          if (start < stretch.start || start === skipAt || start >= (before ?? Infinity))
            return true;
          lastStart = start;
          lastEnd = end;
          return ++count !== wanted;
        },
      },
    );
    return { ...scanned, count, last: count > 0 ? { start: lastStart, end: lastEnd } : undefined };
  };
});
