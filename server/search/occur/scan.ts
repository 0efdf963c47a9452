import { MiB } from "../../../protocol/limits";
import type { LineIndex } from "../../document/line-index";
import type { ByteRange } from "../../io/source";
import { UNWATCHED, type Work } from "../../io/work";
import { release } from "../../scan/release";
import { scanning, scanSetup } from "../scan-job";
import { AT_START, collect, type Progress } from "./collector";
import type { OccurResult } from "./result";
import { occurTask, type Selection } from "./task";

/** An unfinished last line is read again when the file grows, unless it is longer than this. */
const LONGEST_UNFINISHED_LINE = 16 * MiB;

export interface OccurOptions extends Selection {
  readonly stopAfter: number;
  readonly start?: number;
  readonly end?: number;
}

/** The end of the last finished line that was scanned. What was stored after it is provisional. */
interface Checkpoint {
  readonly offset: number;
  readonly revision: number;
  readonly progress: Progress;
  readonly pageCount: number;
}

/** Fills a result, and extends it as the file grows. One scan runs at a time. */
export class OccurScan {
  private checkpoint?: Checkpoint;
  /** The content's end, as the last scan saw it. */
  private seen = { size: 0, revision: 0 };

  /** Throws if the query is invalid. */
  constructor(
    readonly result: OccurResult,
    private readonly options: OccurOptions,
  ) {
    scanSetup(result.document.lines, result.query);
  }

  /** `onFound` is called as hits arrive. Rejects with `CANCELLED` if it is stopped. */
  run(work: Work, onFound: () => Promise<void>): Promise<void> {
    const { lines, revision, size, scans } = this.result.document;
    const { start = 0, end = size } = this.options;
    return scans.run(work, async (work) => {
      const first = lines.content.lineStart(Math.min(start, size));
      const progress = { ...AT_START, line: await lines.findLineAt(first, work) };
      const range = {
        start: first,
        end: start < Math.min(end, size) ? Math.min(end, size) : first,
      };
      await this.scanLines(lines, revision, range, progress, work, onFound);
      this.result.complete = true;
    });
  }

  /** Whether the file has bytes that `extend` would scan. */
  get isBehind(): boolean {
    const { document, complete } = this.result;
    if (!complete || !this.checkpoint || this.options.end !== undefined) return false;
    const { size, revision } = this.seen;
    return (
      document.reloadedSince(revision) ||
      document.mapOffset(size, revision, "after") < document.size
    );
  }

  /** Scans what was appended, or all of a new file. Returns the number of the first changed hit. */
  extend(signal: AbortSignal): Promise<number> {
    const { document, store } = this.result;
    const { lines, size, revision } = document;
    const last = this.checkpoint as Checkpoint;
    return document.scans.run({ ...UNWATCHED, signal }, async (work) => {
      let [start, progress] = [0, { ...AT_START, selected: this.result.matchedLines }];
      if (!document.reloadedSince(last.revision)) {
        store.truncate(last.pageCount);
        start = lines.content.lineStart(document.mapOffset(last.offset, last.revision, "before"));
        progress = last.progress;
        if (revision !== last.revision) {
          progress = {
            ...AT_START,
            selected: progress.selected,
            line: await lines.findLineAt(start, work),
          };
        }
      }
      this.checkpoint = { offset: start, revision, progress, pageCount: store.pages.length };
      const from = store.total;
      await this.scanLines(lines, revision, { start, end: size }, progress, work, async () => {});
      return from;
    });
  }

  private async scanLines(
    lines: LineIndex,
    revision: number,
    range: ByteRange,
    initial: Progress,
    work: Work,
    onFound: () => Promise<void>,
  ): Promise<void> {
    const { result, options } = this;
    const { engine, content } = lines;
    const { size } = content;
    const lastLine =
      range.end === size ? content.lineStart(size, size - LONGEST_UNFINISHED_LINE) : undefined;
    const finished = Math.max(range.start, lastLine ?? range.end);
    const job = engine.pool.start(
      occurTask,
      { ...scanSetup(lines, result.query), ...options },
      work.signal,
    );
    let progress = initial;
    let resume: number | undefined;
    const isOver = () =>
      progress.selected === options.stopAfter && progress.line > progress.contextUntil;
    const scan = async (start: number, end: number, scanWork: Work) => {
      if (start === end || isOver()) return;
      for await (const [listed] of scanning(lines, job, { start, end, resume }, scanWork)) {
        progress = collect(listed, progress, options, result.store, revision);
        release(listed.records);
        resume = listed.resume ?? resume;
        result.matchedLines = progress.selected;
        await onFound();
        if (isOver()) return;
      }
    };
    try {
      result.matchedLines = progress.selected;
      await scan(range.start, finished, work);
      const pageCount = result.store.pages.length;
      this.checkpoint =
        lastLine === undefined ? undefined : { offset: finished, revision, progress, pageCount };
      await scan(finished, range.end, { ...work, progress: () => {} });
      this.seen = { size, revision };
    } finally {
      job.close();
    }
  }
}
