import type { chunkShown } from "../../protocol/chunk";
import type { ParamsOf, ResultOf } from "../../protocol/declare";
import { KiB } from "../../protocol/limits";
import { greatestBatchSize } from "./layout";
import type { Session } from "./session";

/** What a page turn should take, from reading the chunk to showing it. */
const TARGET_MS = 50;
/** The median of this many turns counts, so that one hiccup changes nothing. */
const TURNS = 5;
/** A size within this factor of the ideal one stays, so that chunk numbers do not keep changing. */
const TOLERANCE = 1.5;
/** Below this a turn costs what it costs whatever its size, as over a slow connection. */
const LEAST_BATCH_SIZE = 16 * KiB;

/** For each session, the bytes a millisecond of its last page turns. */
const speedsOf = new WeakMap<Session, number[]>();

/** Takes in how long a chunk took to show. The window stays, and the next ones have the new size. */
export function noteShown(
  session: Session,
  { revision, milliseconds }: ParamsOf<typeof chunkShown>,
): ResultOf<typeof chunkShown> {
  const { layout } = session;
  const { tune = "auto", batchSize } = layout;
  if (tune === "off") return { tune, batchSize };

  const shown = session.shown.recall(revision);
  const bytes = shown ? shown.window.end - shown.window.start : 0;
  // The time of a small chunk, such as a file's last, says little of a whole one.
  if (shown && bytes >= batchSize / 4) {
    const speed = bytes / (milliseconds + shown.renderMs);
    speedsOf.set(session, [...(speedsOf.get(session) ?? []), speed].slice(-TURNS));
  }
  const suggestedBatchSize = suggestion(session);
  if (tune === "auto") {
    const next = Math.max(Math.ceil(batchSize / 2), Math.min(2 * batchSize, suggestedBatchSize));
    session.layout = { ...layout, batchSize: Math.min(next, greatest(session)) };
  }
  return { tune, batchSize: session.layout.batchSize, suggestedBatchSize };
}

function suggestion(session: Session): number {
  const { batchSize } = session.layout;
  const speeds = speedsOf.get(session)?.toSorted((a, b) => a - b) ?? [];
  const ideal = speeds.length > 0 ? TARGET_MS * speeds[speeds.length >> 1] : batchSize;
  const isClose = ideal < batchSize * TOLERANCE && ideal > batchSize / TOLERANCE;
  const rounded = isClose ? batchSize : 2 ** Math.round(Math.log2(ideal));
  return Math.min(greatest(session), Math.max(rounded, Math.min(LEAST_BATCH_SIZE, batchSize)));
}

function greatest({ layout, document }: Session): number {
  const wanted = layout.maxBatchSize ?? document.engine.settings.maxBatchSize;
  return Math.min(wanted, greatestBatchSize(layout));
}
