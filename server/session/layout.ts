import type { Tune } from "../../protocol/chunk";
import { ChunkError } from "../../protocol/errors";
import { checkLimit, LIMITS, MiB } from "../../protocol/limits";
import type { Mode } from "../../protocol/view";

/** The default look-ahead is just under the batch size, so that no chunk is empty, or else this. */
const USUAL_LOOK_AHEAD = MiB;
/** A chunk of the greatest batch size may still reach to the end of its last line. */
export const GREATEST_WINDOW = LIMITS.chunk + USUAL_LOOK_AHEAD;

/** How a session cuts and shows its document. An absent field has its default. */
export interface Layout {
  readonly mode: Mode;
  /** The client asked for a mode. */
  readonly modeIsChosen?: boolean;
  readonly batchSize: number;
  readonly delimiter?: string;
  readonly lookAhead?: number;
  readonly tune?: Tune;
  readonly maxBatchSize?: number;
}

/** The layout after what a client asks for. Throws `LIMIT`. */
export function layoutWith(layout: Layout, changes: Partial<Layout>): Layout {
  const next: Layout = {
    mode: changes.mode ?? layout.mode,
    modeIsChosen: layout.modeIsChosen || changes.mode !== undefined,
    batchSize: changes.batchSize ?? layout.batchSize,
    delimiter: changes.delimiter?.replaceAll("\r\n", "\n") ?? layout.delimiter,
    lookAhead: changes.lookAhead ?? layout.lookAhead,
    tune: changes.tune ?? (changes.batchSize === undefined ? layout.tune : "off"),
    maxBatchSize: changes.maxBatchSize ?? layout.maxBatchSize,
  };
  const { batchSize, maxBatchSize = 0, delimiter = "" } = next;
  const greatest = Math.max(batchSize + LIMITS.chunk - greatestBatchSize(next), maxBatchSize);
  const advice = "Choose a smaller batch size or look-ahead.";
  checkLimit("chunk", greatest, `A chunk of ${greatest} bytes`, advice);
  checkLimit("pattern", Buffer.byteLength(delimiter), "The delimiter", "Choose a shorter one.");
  if (!delimiter.isWellFormed()) {
    throw new ChunkError("INVALID_PARAMS", "Invalid params: delimiter: it holds half a character.");
  }
  return next;
}

/** Whether two layouts give the same chunks. */
export function cutAlike(a: Layout, b: Layout): boolean {
  return (["mode", "batchSize", "delimiter", "lookAhead"] as const).every(
    (field) => a[field] === b[field],
  );
}

export function lookAheadOf({ lookAhead, batchSize }: Layout): number {
  return lookAhead ?? Math.min(batchSize - 1, USUAL_LOOK_AHEAD);
}

/** The greatest that leaves room in a window for the layout's look-ahead. */
export function greatestBatchSize({ lookAhead = 0 }: Layout): number {
  return Math.min(LIMITS.chunk, GREATEST_WINDOW - lookAhead);
}
