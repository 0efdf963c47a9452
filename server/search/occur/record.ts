import type { GrowingBytes } from "../../io/growing-bytes";

/** A line that an occur found, in the offsets of the time. */
export interface Line {
  readonly line: number;
  /** The whole line, with its line end. */
  readonly lineStart: number;
  readonly lineEnd: number;
  /** Where `text` starts. */
  readonly start: number;
  /** Where its first match starts. */
  readonly offset: number;
  readonly text: string;
  /** The start and end of each match, as UTF-16 indices in `text`. */
  readonly ranges: readonly number[];
  readonly context: boolean;
  readonly clipped: boolean;
  readonly crlf: boolean;
}

// A line passes from the workers to the store as a record of bytes, so that the main thread can
// number and keep millions without making an object of any. Ranges and text follow the header.
const LENGTH = 0;
const FLAGS = 4;
const RANGE_COUNT = 6;
const LINE = 8;
const LINE_START = 16;
const LINE_END = 24;
const START = 32;
const OFFSET = 40;
const HEADER = 48;

const CONTEXT = 1;
const CLIPPED = 2;
const CRLF = 4;

/** The most UTF-16 units in a record's text, and the most numbers in its ranges. */
export const RECORD_CAPACITY = 0xffff;

/** The text may be given in UTF-8. */
export function writeRecord(
  output: GrowingBytes,
  line: Omit<Line, "text"> & { readonly text: string | Uint8Array },
): void {
  const { ranges, text } = line;
  output.reserve(HEADER + 2 * ranges.length + 3 * text.length);
  const { bytes, length: at } = output;
  bytes[at + FLAGS] =
    (line.context ? CONTEXT : 0) | (line.clipped ? CLIPPED : 0) | (line.crlf ? CRLF : 0);
  bytes.writeUInt16LE(ranges.length, at + RANGE_COUNT);
  bytes.writeDoubleLE(line.line, at + LINE);
  bytes.writeDoubleLE(line.lineStart, at + LINE_START);
  bytes.writeDoubleLE(line.lineEnd, at + LINE_END);
  bytes.writeDoubleLE(line.start, at + START);
  let end = bytes.writeDoubleLE(line.offset, at + OFFSET);
  for (const index of ranges) end = bytes.writeUInt16LE(index, end);
  output.length = end;
  if (typeof text === "string") output.length += bytes.write(text, end);
  else output.append(text);
  bytes.writeUInt32LE(output.length - at, at + LENGTH);
}

/** Steps through records in place. It stands before the first until `next` is called. */
export class RecordCursor {
  at = 0;
  end = 0;

  constructor(readonly bytes: Buffer) {}

  next(): boolean {
    this.at = this.end;
    if (this.at === this.bytes.length) return false;
    this.end += this.bytes.readUInt32LE(this.at + LENGTH);
    return true;
  }

  get line(): number {
    return this.bytes.readDoubleLE(this.at + LINE);
  }

  set line(line: number) {
    this.bytes.writeDoubleLE(line, this.at + LINE);
  }

  get offset(): number {
    return this.bytes.readDoubleLE(this.at + OFFSET);
  }

  get context(): boolean {
    return (this.bytes[this.at + FLAGS] & CONTEXT) !== 0;
  }

  get clipped(): boolean {
    return (this.bytes[this.at + FLAGS] & CLIPPED) !== 0;
  }

  get crlf(): boolean {
    return (this.bytes[this.at + FLAGS] & CRLF) !== 0;
  }

  /** Where the text starts in `bytes`. It is UTF-8, and reaches to `end`. */
  get textAt(): number {
    return this.at + HEADER + 2 * this.bytes.readUInt16LE(this.at + RANGE_COUNT);
  }

  makeContext(): void {
    this.bytes[this.at + FLAGS] |= CONTEXT;
  }

  read(): Line {
    const { bytes, at } = this;
    const length = bytes.readUInt16LE(at + RANGE_COUNT);
    return {
      line: this.line,
      lineStart: bytes.readDoubleLE(at + LINE_START),
      lineEnd: bytes.readDoubleLE(at + LINE_END),
      start: bytes.readDoubleLE(at + START),
      offset: this.offset,
      text: bytes.toString("utf8", this.textAt, this.end),
      ranges: Array.from({ length }, (_, i) => bytes.readUInt16LE(at + HEADER + 2 * i)),
      context: this.context,
      clipped: this.clipped,
      crlf: this.crlf,
    };
  }
}
