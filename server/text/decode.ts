import { isAscii } from "node:buffer";
import { ESCAPE_BASE, isEscape } from "../../protocol/escapes";
import { type Codec, codePointOf, INVALID, isLeadSurrogate, lengthOf } from "./codec";
import type { TextFormat } from "./format";

const LF = 0x0a;
const CR = 0x0d;
const ESCAPE_LEAD = String.fromCodePoint(ESCAPE_BASE)[0];

/** Text, and the way between its UTF-16 indices and the offsets of the bytes it came from. */
export interface MappedText {
  readonly text: string;
  offsetAt(index: number): number;
  /** An offset inside a character gives the index after it. */
  indexAt(offset: number): number;
}

/**
 * Bytes as they are shown: `\n` for each line end, and escapes for the bytes that cannot travel.
 * Look-ups cost the distance from the one before, so make them in rising order.
 */
export class Decoded implements MappedText {
  readonly text: string;
  /** Each code unit of the text, but for a CRLF's `\n`, stands for one code unit of the bytes. */
  private readonly uniform: boolean;
  private index = 0;
  private at = 0;
  /** The first `\n` at or after `index`, once it is known; the text's length if there is none. */
  private newline = -1;
  private lastLineEnd?: { from: number; to: number; bytes: Buffer };

  /** `bytes` hold whole characters and no BOM, and lie at offset `start`. */
  constructor(
    readonly bytes: Buffer,
    readonly format: TextFormat,
    readonly start = 0,
  ) {
    const raw = format.codec.decodeValid(bytes);
    const shown = raw === undefined ? undefined : withoutEscapes(raw, format);
    this.text = shown ?? decodeWithEscapes(bytes, format);
    this.uniform = shown !== undefined && raw?.length === bytes.length / format.codec.unit;
  }

  offsetAt(index: number): number {
    const { unit } = this.format.codec;
    if (this.uniform && this.text.length * unit === this.bytes.length) {
      return this.start + index * unit;
    }
    if (index < this.index) this.seek(0, this.start);
    if (this.uniform) this.hopTo(index);
    while (this.index < index) this.advance(index - this.index);
    return this.start + this.at;
  }

  indexAt(offset: number): number {
    const at = Math.max(0, Math.min(offset - this.start, this.bytes.length));
    const { unit } = this.format.codec;
    if (this.uniform && this.text.length * unit === this.bytes.length) {
      const index = Math.ceil(at / unit);
      return isLeadSurrogate(this.text.charCodeAt(index - 1)) ? index + 1 : index;
    }
    if (at < this.at) this.seek(0, this.start);
    while (this.at < at) this.advance(at - this.at);
    return this.index;
  }

  /** Lets the next look-up start from a pair that an earlier one gave. */
  seek(index: number, offset: number): void {
    if (index < this.index && this.text.slice(index, this.index).includes("\n")) this.newline = -1;
    this.index = index;
    this.at = offset - this.start;
  }

  /** The line end of the line that holds `offset`, or else that of the line before it. */
  lineEndNear(offset: number): Buffer {
    const known = this.lastLineEnd;
    if (known && known.from <= offset && offset <= known.to) return known.bytes;
    const { bytes, format } = this;
    const next = format.findNewline(bytes, offset - this.start);
    const newline = next >= 0 ? next : format.findLastNewline(bytes);
    let ending = newline < 0 ? format.lineEnd : format.newline;
    if (format.crlf && format.isCrlf(bytes, newline - format.codec.unit)) ending = format.crlf;
    this.lastLineEnd = { from: offset, to: next < 0 ? Infinity : this.start + next, bytes: ending };
    return ending;
  }

  /** Moves over a run of up to `most` plain ASCII characters, or else over one character. */
  private advance(most: number): void {
    const { bytes, at } = this;
    const { codec } = this.format;
    // Inside the escapes of an invalid sequence, a byte may look like ASCII.
    const atAscii = codec.ascii && this.text.charCodeAt(this.index) < 0x80;
    let run = 0;
    while (atAscii && run < most && bytes[at + run] > CR && bytes[at + run] < 0x80) run++;
    this.index += run;
    this.at += run;
    if (run > 0) return;
    const codePoint = this.text.codePointAt(this.index) as number;
    this.index += codePoint > 0xffff ? 2 : 1;
    if (isEscape(codePoint)) this.at++;
    else if (codePoint === LF && this.format.isCrlf(this.bytes, this.at)) this.at += 2 * codec.unit;
    else this.at += lengthOf(codec.read(this.bytes, this.at));
  }

  /** Moves forward a line at a time, in uniform text. */
  private hopTo(index: number): void {
    const { unit } = this.format.codec;
    while (this.index < index) {
      if (this.newline < this.index) this.newline = this.text.indexOf("\n", this.index);
      if (this.newline < 0) this.newline = this.text.length;
      const stop = Math.min(this.newline, index);
      this.at += (stop - this.index) * unit;
      this.index = stop;
      if (stop < index) this.advance(1);
    }
  }
}

/** Whether each byte is shown as the ASCII character that it is, and none ends a line. */
export function isPlain(bytes: Buffer, { ascii }: Codec): boolean {
  return (
    ascii && isAscii(bytes) && !bytes.includes(0) && !bytes.includes(CR) && !bytes.includes(LF)
  );
}

/** Nothing if the text holds something that needs an escape. */
function withoutEscapes(raw: string, format: TextFormat): string | undefined {
  if (raw.includes("\0") || raw.includes(ESCAPE_LEAD)) return undefined;
  if (format.eol === "cr") return raw.includes("\n") ? undefined : raw.replaceAll("\r", "\n");
  if (!raw.includes("\r")) return raw;
  const shown = raw.replaceAll("\r\n", "\n");
  return shown.includes("\r") ? undefined : shown;
}

function decodeWithEscapes(bytes: Buffer, format: TextFormat): string {
  const { codec } = format;
  const newline = format.eol === "cr" ? CR : LF;
  const output = new CodeUnits();
  for (let at = 0; at < bytes.length; ) {
    if (codec.ascii && bytes[at] > CR && bytes[at] < 0x80) {
      output.push(bytes[at++]);
      continue;
    }
    const character = codec.read(bytes, at);
    const codePoint = codePointOf(character);
    let end = at + lengthOf(character);
    if (codePoint === newline) {
      output.push(LF);
    } else if (codePoint === CR && format.isCrlf(bytes, at)) {
      output.push(LF);
      end += codec.unit;
    } else if (cannotTravel(codePoint)) {
      for (let i = at; i < end; i++) output.push(ESCAPE_BASE + bytes[i]);
    } else {
      output.push(codePoint);
    }
    at = end;
  }
  return output.toString();
}

/** Asked only of characters that end no line. */
function cannotTravel(codePoint: number): boolean {
  if (codePoint <= CR) return codePoint === 0 || codePoint === CR || codePoint === LF;
  return codePoint === INVALID || isEscape(codePoint);
}

const units = new Uint16Array(16 * 1024);
const unitBytes = Buffer.from(units.buffer);

/** Builds a string from code points, through one buffer that all builders share in turn. */
class CodeUnits {
  private text = "";
  private length = 0;

  push(codePoint: number): void {
    if (codePoint <= 0xffff) {
      units[this.length++] = codePoint;
    } else {
      units[this.length++] = 0xd7c0 + (codePoint >> 10);
      units[this.length++] = 0xdc00 + (codePoint & 0x3ff);
    }
    if (this.length >= units.length - 1) this.toString();
  }

  toString(): string {
    this.text += unitBytes.toString("utf16le", 0, 2 * this.length);
    this.length = 0;
    return this.text;
  }
}
