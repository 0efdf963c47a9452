import type { ByteRange } from "../io/source";
import { Block } from "./block";
import { Content, type ContentSetup } from "./content";
import type { Swept } from "./sweep";
import { defineTask } from "./task";

/** Blocks between two marks of a tally, and so of the line index. */
export const BLOCKS_PER_MARK = 4;

/** The newlines of a range, which any scan can count as it goes. */
export interface Tally extends ByteRange {
  readonly newlines: number;
  /** Offsets inside the range, each with the newlines from `start` up to it. `end` is the last. */
  readonly marks: readonly (readonly [offset: number, newlines: number])[];
}

/** Builds a tally from blocks as they pass. */
export class Counter {
  newlines = 0;
  private at: number;
  private markedAt: number;
  private readonly marks: [number, number][] = [];

  constructor(
    private readonly start: number,
    private readonly blockSize: number,
  ) {
    this.at = this.markedAt = start;
  }

  /**
   * Counts on to `offset`, which is at a code unit or the end of the file. The block must hold all
   * from the last offset given.
   */
  advance(block: Block, offset: number): void {
    if (offset <= this.at) return;
    this.newlines += block.countNewlines(this.at, offset);
    this.at = offset;
    if (offset - this.markedAt <= (BLOCKS_PER_MARK - 1) * this.blockSize) return;
    this.marks.push([offset, this.newlines]);
    this.markedAt = offset;
  }

  finish(): Tally {
    const { start, at: end, newlines } = this;
    if (this.markedAt < end) this.marks.push([end, newlines]);
    return { start, end, newlines, marks: this.marks };
  }
}

/** Counts on the calling thread. `start` must be at a code unit. */
export function tally(
  content: Content,
  range: ByteRange,
  blockSize: number,
  onBlock = () => {},
): Tally {
  const block = new Block(content.snapshot, content.format);
  const counter = new Counter(range.start, blockSize);
  for (let at = range.start; at < range.end; at = block.end) {
    onBlock();
    block.load(at, Math.min(range.end, at + blockSize));
    counter.advance(block, block.end);
  }
  return counter.finish();
}

/** The offset after the nth newline from `start`, counted from 1, which must exist. */
export function afterNewline(
  content: Content,
  start: number,
  nth: number,
  blockSize: number,
): number {
  const block = new Block(content.snapshot, content.format);
  let left = nth;
  for (let at = start; at < content.size; at = block.end) {
    block.load(at, Math.min(content.size, at + blockSize));
    const count = block.countNewlines(at, block.end);
    if (count < left) {
      left -= count;
      continue;
    }
    for (; left > 0; left--) at = block.afterNextNewline(at, block.end);
    return at;
  }
  return content.size;
}

export const tallyTask = defineTask("tally", (setup: ContentSetup, checkStopped) => {
  const content = Content.from(setup);
  return (range: ByteRange): Swept & { tally: Tally } => ({
    tally: tally(content, range, setup.blockSize, checkStopped),
  });
});
