import type { ByteReader } from "./codec";
import { Decoded } from "./decode";
import type { TextFormat } from "./format";

// A line end is nearly always close, so a search for one starts with a small read.
const FIRST_STEP = 1024;
export const GREATEST_STEP = 64 * 1024;

/** Finds characters and lines in bytes of any size, reading only what is near. */
export class TextReader {
  readonly bomLength: number;

  constructor(
    readonly bytes: ByteReader,
    readonly format: TextFormat,
  ) {
    const { bom } = format.codec;
    const present = bytes.size >= bom.length && bytes.read(0, bom.length).equals(bom);
    this.bomLength = present ? bom.length : 0;
  }

  get size(): number {
    return this.bytes.size;
  }

  /** Both ends must lie between characters. */
  decode(start: number, end: number): Decoded {
    const from = Math.min(end, Math.max(start, this.bomLength));
    return new Decoded(this.bytes.read(from, end), this.format, from);
  }

  /**
   * The last place at or before `offset` where text may be cut: not inside a character or a CRLF,
   * and not between the BOM and the first character.
   */
  characterStart(offset: number): number {
    if (offset >= this.size) return this.size;
    if (offset <= this.bomLength) return 0;
    const { codec } = this.format;
    let start = codec.characterStart(this.bytes, offset);
    if (this.endsInCrlf(start + codec.unit)) start -= codec.unit;
    return start <= this.bomLength ? 0 : start;
  }

  /** The first place at or after `offset` where text may be cut. */
  characterEnd(offset: number): number {
    let end = Math.min(offset, this.size);
    while (this.characterStart(end) !== end) end++;
    return end;
  }

  /** True also at the end of a file that ends in a line end. */
  isLineStart(offset: number): boolean {
    if (offset === 0 || offset === this.bomLength) return true;
    const { newline } = this.format;
    return offset % newline.length === 0 && this.endsIn(newline, offset);
  }

  /** Whether a CRLF ends at `offset`. */
  endsInCrlf(offset: number): boolean {
    const { crlf } = this.format;
    return crlf !== undefined && offset <= this.size && this.endsIn(crlf, offset);
  }

  /** The first line start from `offset` up to `limit`. The end of the file counts as one. */
  nextLineStart(offset: number): number;
  nextLineStart(offset: number, limit: number): number | undefined;
  nextLineStart(offset: number, limit = this.size): number | undefined {
    if (offset <= 0) return 0;
    const { unit } = this.format.codec;
    const stop = Math.min(limit, this.size);
    let start = (Math.ceil(offset / unit) - 1) * unit;
    for (let step = FIRST_STEP; start < stop; step = Math.min(GREATEST_STEP, 4 * step)) {
      const newline = this.format.findNewline(this.glance(start, Math.min(stop, start + step)));
      if (newline >= 0) return start + newline + unit;
      start += step;
    }
    return stop === this.size ? stop : undefined;
  }

  /** The start of the line that holds `offset`, if it is at or after `limit`. */
  lineStart(offset: number): number;
  lineStart(offset: number, limit: number): number | undefined;
  lineStart(offset: number, limit = 0): number | undefined {
    const { unit } = this.format.codec;
    const stop = Math.max(0, (Math.ceil(limit / unit) - 1) * unit);
    let end = offset - (offset % unit);
    for (let step = FIRST_STEP; end > stop; step = Math.min(GREATEST_STEP, 4 * step)) {
      const start = Math.max(stop, end - step);
      const newline = this.format.findLastNewline(this.glance(start, end));
      if (newline >= 0) return start + newline + unit;
      end = start;
    }
    return limit <= 0 ? 0 : undefined;
  }

  /** The first line start at most `lookAhead` after `offset`, or else a cut between characters. */
  cut(offset: number, lookAhead: number): number {
    return this.nextLineStart(offset, offset + lookAhead) ?? this.characterStart(offset);
  }

  /** The start of the line that holds `offset`, or a cut there if it is over `lookBehind` away. */
  cutBefore(offset: number, lookBehind: number): number {
    return this.lineStart(offset, offset - lookBehind) ?? this.characterStart(offset);
  }

  /** Bytes that are needed only until the next glance. */
  protected glance(start: number, end: number): Buffer {
    return this.bytes.read(start, end);
  }

  private endsIn(suffix: Buffer, offset: number): boolean {
    if (offset < suffix.length) return false;
    const bytes = this.bytes.read(offset - suffix.length, offset);
    return suffix.every((byte, i) => bytes[i] === byte);
  }
}
