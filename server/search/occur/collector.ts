import { RecordCursor } from "./record";
import type { HitStore } from "./store";
import type { Listed, Selection } from "./task";

/** Where a scan stands between two lines: all that is needed to go on from there. */
export interface Progress {
  /** The next line. */
  readonly line: number;
  readonly selected: number;
  /** Lines up to this one are context for the last selected line. */
  readonly contextUntil: number;
  /** The last lines, if they are not stored: context for a selected line that may come. */
  readonly held: readonly RecordCursor[];
}

export const AT_START: Progress = { line: 1, selected: 0, contextUntil: 0, held: [] };

/** Numbers a stretch's lines, and stores those that are selected or are context, once each. */
export function collect(
  { records, lines, selected: found }: Listed,
  progress: Progress,
  { before, after, countOnly, stopAfter }: Selection & { stopAfter: number },
  store: HitStore,
  revision: number,
): Progress {
  let { selected, contextUntil } = progress;
  let held = [...progress.held];
  if (countOnly) selected = Math.min(stopAfter, selected + found);
  const record = new RecordCursor(Buffer.from(records.buffer, records.byteOffset, records.length));
  while (record.next()) {
    const line = progress.line + record.line;
    record.line = line;
    if (selected === stopAfter) record.makeContext();
    if (!record.context) {
      for (const earlier of held) if (earlier.line >= line - before) store.add(earlier, revision);
      if (held.length > 0) held = [];
      selected++;
      contextUntil = line + after;
    }
    if (line <= contextUntil) store.add(record, revision);
    else if (held.push(copyOf(record)) > before) held.shift();
  }
  store.flush(revision);
  return { line: progress.line + lines, selected, contextUntil, held };
}

function copyOf({ bytes, at, end }: RecordCursor): RecordCursor {
  const copy = new RecordCursor(Buffer.from(bytes.subarray(at, end)));
  copy.next();
  return copy;
}
