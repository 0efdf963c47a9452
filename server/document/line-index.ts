import type { Change } from "../io/snapshot";
import { firstWhere, lastAtOrBefore } from "../io/sorted";
import { type ByteRange, totalLength } from "../io/source";
import { checkCancelled, type Work } from "../io/work";
import type { Content } from "../scan/content";
import type { Engine } from "../scan/engine";
import { type SweepPlan, sweep } from "../scan/sweep";
import { afterNewline, BLOCKS_PER_MARK, type Tally, tally, tallyTask } from "../scan/tally";

/**
 * Line numbers for one content. It holds the number of newlines before an offset about every
 * megabyte, from the start up to where scans have come, and counts the rest when asked.
 */
export class LineIndex {
  /** The most that is counted on the main thread, where it takes well under a millisecond. */
  private readonly nearby: number;
  /** The last answer, since the next question is often just after it. */
  private recent: readonly [offset: number, newlines: number] = [0, 0];

  constructor(
    readonly engine: Engine,
    readonly content: Content,
    private readonly offsets = [0],
    private readonly counts = [0],
  ) {
    this.nearby = 2 * BLOCKS_PER_MARK * engine.settings.blockSize;
  }

  /** How far the index reaches. */
  get known(): number {
    return this.offsets[this.offsets.length - 1];
  }

  get complete(): boolean {
    return this.knows(this.content.size);
  }

  /** The number of lines, if that needs no scan. A last line with no line end counts. */
  get total(): number | undefined {
    const { size } = this.content;
    if (!this.complete) return undefined;
    if (this.known < this.unitStart(size))
      this.mark(this.unitStart(size), this.newlinesBefore(size));
    return this.newlinesBefore(size) + (this.content.isLineStart(size) ? 0 : 1);
  }

  /** Whether `lineAt` has an answer. */
  knows(offset: number): boolean {
    return offset - this.known <= this.nearby;
  }

  /** The line, from 1, that holds `offset`, if that needs no scan. */
  lineAt(offset: number): number | undefined {
    return this.knows(offset) ? this.newlinesBefore(offset) + 1 : undefined;
  }

  async findLineAt(offset: number, work: Work): Promise<number> {
    if (!this.knows(offset)) await this.extend(offset, () => false, work);
    return this.newlinesBefore(offset) + 1;
  }

  async findTotal(work: Work): Promise<number> {
    await this.findLineAt(this.content.size, work);
    return this.total as number;
  }

  /** The offset of a line, from 1; the content's size if it has no such line. */
  async findLineStart(line: number, work: Work): Promise<number> {
    const reached = () => this.counts[this.counts.length - 1] >= line - 1;
    if (!reached() && !this.complete) await this.extend(this.content.size, reached, work);
    if (line === 1) return 0;
    const before = firstWhere(this.counts.length, (i) => this.counts[i] >= line - 1) - 1;
    return this.afterNewline(this.offsets[before], line - 1 - this.counts[before]);
  }

  /** The offset of the nth line from the end, or 0. Reads no more than those lines. */
  async findLineStartFromEnd(nth: number, work: Work): Promise<number> {
    const { size } = this.content;
    const { total } = this;
    if (total !== undefined) return this.findLineStart(Math.max(1, total + 1 - nth), work);
    let left = this.content.isLineStart(size) ? nth + 1 : nth;
    for await (const { start, newlines, marks } of this.tallies(
      { start: 0, end: size, backward: true },
      work,
    )) {
      if (newlines >= left) {
        const wanted = newlines - left + 1;
        const [offset, before] = marks.findLast(([, count]) => count < wanted) ?? [start, 0];
        return this.afterNewline(offset, wanted - before);
      }
      left -= newlines;
    }
    return 0;
  }

  /** Takes in what a scan has counted, if it joins on to what is known. */
  learn({ start, end, marks }: Tally): void {
    if (end <= this.known || !this.knows(start)) return;
    const base = this.newlinesBefore(start);
    if (start > this.known) this.mark(this.unitStart(start), base);
    for (const [offset, newlines] of marks) {
      if (this.unitStart(offset) > this.known) this.mark(this.unitStart(offset), base + newlines);
    }
  }

  /** Completes the index on one worker, and only while the pool has nothing else to do. */
  async buildInBackground(signal: AbortSignal): Promise<void> {
    const { engine, content } = this;
    const step = 4 * Math.ceil(engine.settings.rangeSize / 8);
    while (!this.complete) {
      await engine.pool.idle();
      const range = { start: this.known, end: Math.min(content.size, this.known + step) };
      this.learn(
        (await engine.pool.runOnce(tallyTask, content.setupFor(engine), range, signal)).tally,
      );
    }
  }

  /** The index of `content`, which has this one's bytes up to `offset`. */
  keeping(offset: number, content: Content): LineIndex {
    const kept = lastAtOrBefore(this.offsets, offset) + 1;
    return new LineIndex(
      this.engine,
      content,
      this.offsets.slice(0, kept),
      this.counts.slice(0, kept),
    );
  }

  /** The index of `content`, which `changes` made of this one's. */
  after(changes: readonly Change[], content: Content): LineIndex {
    const index = this.keeping(changes[0].start, content);
    const { unit } = content.format.codec;
    let budget = 8 * this.nearby;
    let [growth, newLines] = [0, 0];
    for (const [i, { start, end, insert }] of changes.entries()) {
      const inserted = totalLength(insert);
      budget -= end - start + inserted;
      // What follows a change that is too large to count now, or that splits code units, is
      // counted anew in the background.
      if (budget < 0 || [start, end, inserted].some((value) => value % unit !== 0)) break;
      newLines += this.count(content, { start: start + growth, end: start + growth + inserted });
      newLines -= this.count(this.content, { start, end });
      growth += inserted - (end - start);
      const until = changes[i + 1]?.start ?? Infinity;
      for (let m = lastAtOrBefore(this.offsets, end) + 1; this.offsets[m] <= until; m++) {
        index.mark(this.offsets[m] + growth, this.counts[m] + newLines);
      }
    }
    return index;
  }

  private async extend(end: number, enough: () => boolean, work: Work): Promise<void> {
    for await (const counted of this.tallies({ start: this.known, end }, work)) {
      this.learn(counted);
      if (enough()) break;
    }
    checkCancelled(work);
  }

  private async *tallies(plan: SweepPlan, work: Work): AsyncGenerator<Tally> {
    const { engine, content } = this;
    const job = engine.pool.start(tallyTask, content.setupFor(engine), work.signal);
    try {
      for await (const [output] of sweep(engine, job, content, plan, work)) yield output.tally;
    } finally {
      job.close();
    }
  }

  private newlinesBefore(offset: number): number {
    const end = this.unitStart(offset);
    const mark = lastAtOrBefore(this.offsets, end);
    const recentIsNearer = this.recent[0] <= end && this.recent[0] > this.offsets[mark];
    const [start, before] = recentIsNearer ? this.recent : [this.offsets[mark], this.counts[mark]];
    if (start === end) return before;
    this.recent = [end, before + this.count(this.content, { start, end })];
    return this.recent[1];
  }

  private mark(offset: number, newlines: number): void {
    this.offsets.push(offset);
    this.counts.push(newlines);
  }

  private count(content: Content, range: ByteRange): number {
    return tally(content, range, this.engine.settings.blockSize).newlines;
  }

  private afterNewline(start: number, nth: number): number {
    return afterNewline(this.content, start, nth, this.engine.settings.blockSize);
  }

  private unitStart(offset: number): number {
    return offset - (offset % this.content.format.codec.unit);
  }
}
