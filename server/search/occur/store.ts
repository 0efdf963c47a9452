import { GrowingBytes } from "../../io/growing-bytes";
import { Scratch } from "../../io/scratch";
import { firstWhere } from "../../io/sorted";
import { type Piece, readSource } from "../../io/source";
import { type Line, RecordCursor } from "./record";

const LINES_PER_PAGE = 1024;

/** Lines that were found in one revision of the document. */
export interface Page {
  readonly revision: number;
  /** The number of its first hit, and the matched lines before that. */
  readonly first: number;
  readonly matchedBefore: number;
  readonly lastOffset: number;
  readonly records: Piece;
}

/** Any number of hits in flat memory: the records go to scratch space, and a table of pages stays. */
export class HitStore {
  readonly pages: Page[] = [];
  total = 0;
  matchedLines = 0;
  private readonly scratch = new Scratch();
  private readonly filling = new GrowingBytes();
  /** The last records, which lie side by side and so are copied at once. */
  private run?: { bytes: Buffer; start: number; end: number };
  private unflushed = { total: 0, matched: 0, lastOffset: 0 };
  private fetched?: { page: Page; bytes: Buffer };
  private loaded?: { page: Page; lines: Line[] };

  /** The record counts after the next `flush`. Its bytes and `revision` must stay until then. */
  add(record: RecordCursor, revision: number): void {
    const { run } = this;
    if (run?.bytes === record.bytes && run.end === record.at) {
      run.end = record.end;
    } else {
      this.copyRun();
      this.run = { bytes: record.bytes, start: record.at, end: record.end };
    }
    this.unflushed.lastOffset = record.offset;
    if (!record.context) this.unflushed.matched++;
    if (++this.unflushed.total === LINES_PER_PAGE) this.flush(revision);
  }

  flush(revision: number): void {
    const { total, matched, lastOffset } = this.unflushed;
    if (total === 0) return;
    this.copyRun();
    const bytes = this.filling.bytes.subarray(0, this.filling.length);
    this.filling.length = 0;
    this.unflushed = { total: 0, matched: 0, lastOffset: 0 };
    const records = this.scratch.append(bytes);
    this.pages.push({
      revision,
      first: this.total,
      matchedBefore: this.matchedLines,
      lastOffset,
      records,
    });
    this.total += total;
    this.matchedLines += matched;
  }

  /** Drops the pages from this index on. */
  truncate(pageCount: number): void {
    const [dropped] = this.pages.splice(pageCount);
    if (dropped) [this.total, this.matchedLines] = [dropped.first, dropped.matchedBefore];
  }

  /** The index of the page that holds a hit. */
  pageOf(hit: number): number {
    return firstWhere(this.pages.length, (i) => this.pages[i].first > hit) - 1;
  }

  records(page: Page): RecordCursor {
    if (this.fetched?.page !== page) {
      const bytes = Buffer.allocUnsafe(page.records.length);
      readSource(page.records.source, bytes, page.records.start);
      this.fetched = { page, bytes };
    }
    return new RecordCursor(this.fetched.bytes);
  }

  read(page: Page): readonly Line[] {
    if (this.loaded?.page === page) return this.loaded.lines;
    const records = this.records(page);
    const lines: Line[] = [];
    while (records.next()) lines.push(records.read());
    this.loaded = { page, lines };
    return lines;
  }

  close(): void {
    this.truncate(0);
    this.scratch.close();
  }

  private copyRun(): void {
    if (this.run) this.filling.append(this.run.bytes.subarray(this.run.start, this.run.end));
    this.run = undefined;
  }
}
