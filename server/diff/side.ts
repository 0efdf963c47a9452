import { KiB } from "../../protocol/limits";
import { Block } from "../scan/block";
import { Content, type ContentSetup } from "../scan/content";
import { Decoded } from "../text/decode";
import type { Place } from "./pair";

/** V8 makes longer strings at a much higher cost. */
export const GREATEST_PART = 32 * KiB;
/** A part grows by less than this, to end between characters. */
export const PART_SLACK = 16;
/** A byte becomes at most an escape, which has four bytes in UTF-8. */
export const TEXT_GROWTH = 4;

/** One file of a comparison, on a worker. It gives the bytes that decide whether lines are equal. */
export class Side {
  readonly content: Content;
  /** What ends a line in the bytes of `part`. */
  readonly newline: Buffer;
  private readonly partSize: number;
  private readonly block: Block;
  private readonly raw: Buffer;
  private loaded = { start: 0, end: 0 };
  private readonly text?: Buffer;

  /** `onRead` is told how far each read reaches. */
  constructor(
    setup: ContentSetup,
    readonly asText: boolean,
    private readonly onRead: (end: number) => void,
  ) {
    this.content = Content.from(setup);
    const { snapshot, format } = this.content;
    this.newline = asText ? Buffer.from("\n") : format.newline;
    this.partSize = Math.min(setup.blockSize, GREATEST_PART);
    this.block = new Block(snapshot, format);
    this.raw = Buffer.allocUnsafeSlow(this.partSize + PART_SLACK);
    if (asText) this.text = Buffer.allocUnsafeSlow(TEXT_GROWTH * this.raw.length);
  }

  /** Where the first part of a range ends. */
  partEnd(start: number, end: number): number {
    const reach = start + this.partSize;
    return reach >= end ? end : this.asText ? this.content.characterEnd(reach) : reach;
  }

  /** The file's own bytes, or the text as it is shown, in UTF-8. Valid until the next call. */
  part(start: number, end: number): Buffer {
    const bytes = this.bytes(start, end);
    const { text } = this;
    return text?.subarray(0, text.write(new Decoded(bytes, this.content.format).text)) ?? bytes;
  }

  /** The file's own bytes of a part. Valid until the next call. */
  bytes(start: number, end: number): Buffer {
    if (start < this.loaded.start || end > this.loaded.end) {
      this.loaded = { start, end: Math.min(this.content.size, start + this.raw.length) };
      this.onRead(this.loaded.end);
      this.content.snapshot.readInto(this.raw.subarray(0, this.loaded.end - start), start);
    }
    return this.raw.subarray(start - this.loaded.start, end - this.loaded.start);
  }

  /** The place `count` lines before `place`, or `floor` if that is nearer. */
  back(place: Place, count: number, floor: Place): Place {
    if (place.line - count <= floor.line) return floor;
    const { block, partSize } = this;
    const { unit } = this.content.format.codec;
    let { offset } = place;
    // The newline that ends the line before `place` does not count.
    let end = Math.floor((offset - 1) / unit) * unit;
    for (let left = count; left > 0 && end > floor.offset; end = block.start) {
      this.onRead(end);
      block.load(Math.max(floor.offset, end - partSize), end);
      for (; left > 0; left--) {
        const lineStart = block.afterLastNewline(block.start, Math.min(end, offset - 1));
        if (lineStart < 0) break;
        offset = lineStart;
      }
    }
    return { offset, line: place.line - count };
  }
}

/** Whether two ranges of whole lines are equal. No hash has a say in this. */
export function areEqual(
  a: Side,
  aStart: number,
  aEnd: number,
  b: Side,
  bStart: number,
  bEnd: number,
): boolean {
  if (!a.asText && aEnd - aStart !== bEnd - bStart) return false;
  let [aAt, bAt] = [aStart, bStart];
  let [aLeft, bLeft] = [NOTHING, NOTHING];
  for (;;) {
    if (aLeft.length === 0 && aAt < aEnd) {
      const start = aAt;
      aAt = a.partEnd(start, aEnd);
      aLeft = a.part(start, aAt);
    }
    if (bLeft.length === 0 && bAt < bEnd) {
      const start = bAt;
      bAt = b.partEnd(start, bEnd);
      bLeft = b.part(start, bAt);
    }
    if (aAt === aEnd && bAt === bEnd) return aLeft.equals(bLeft);
    const length = Math.min(aLeft.length, bLeft.length);
    if (length === 0 || aLeft.compare(bLeft, 0, length, 0, length) !== 0) return false;
    [aLeft, bLeft] = [aLeft.subarray(length), bLeft.subarray(length)];
  }
}

const NOTHING: Buffer = Buffer.alloc(0);
