import { isAscii } from "node:buffer";
import type Iconv from "iconv-lite";
import {
  type ByteReader,
  type Codec,
  codePointOf,
  INVALID,
  lengthOf,
  packCharacter,
} from "./codec";

/** The shape of an encoding's byte sequences. iconv-lite knows what each one means. */
interface Shape {
  /** The byte starts a sequence of two or more. */
  isLead(byte: number): boolean;
  /** The length of the sequence that starts with these two bytes. */
  length(lead: number, second: number): 2 | 3 | 4;
  /** Whatever the byte is part of, a new character starts after it. */
  endsCharacter(byte: number): boolean;
}

const isHigh = (byte: number) => byte >= 0x81 && byte <= 0xfe;
const isDigit = (byte: number) => byte >= 0x30 && byte <= 0x39;
const pairs = (isLead: Shape["isLead"]): Shape => ({
  isLead,
  length: () => 2,
  endsCharacter: (byte) => !isLead(byte),
});

const SINGLE_BYTE = pairs(() => false);
const MULTI_BYTE: Record<string, Shape> = {
  shift_jis: pairs((byte) => (byte >= 0x81 && byte <= 0x9f) || (byte >= 0xe0 && byte <= 0xfc)),
  "euc-jp": {
    ...pairs((byte) => byte === 0x8e || byte === 0x8f || (byte >= 0xa1 && byte <= 0xfe)),
    length: (lead) => (lead === 0x8f ? 3 : 2),
  },
  "euc-kr": pairs(isHigh),
  gbk: pairs(isHigh),
  cp936: pairs(isHigh),
  gb18030: {
    isLead: isHigh,
    length: (_lead, second) => (isDigit(second) ? 4 : 2),
    endsCharacter: (byte) => !isHigh(byte) && !isDigit(byte),
  },
  big5: pairs(isHigh),
  cp950: pairs(isHigh),
};

const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const LOOK_BEHIND_STEP = 4096;

/** A single-byte page or an East Asian encoding; nothing if the name means neither. */
export function legacyCodec(name: string): Codec | undefined {
  // Loaded late: its tables would slow every start, and most files are Unicode.
  const iconv: typeof Iconv = require("iconv-lite");
  if (!iconv.encodingExists(name)) return undefined;
  for (const [family, shape] of Object.entries(MULTI_BYTE)) {
    if (iconv.getCodec(family) === iconv.getCodec(name))
      return new TableCodec(family, shape, iconv);
  }
  const page = iconv.decode(ALL_BYTES, name);
  const isPage = page.length === 256 && page[0x0a] === "\n" && page[0x0d] === "\r";
  return isPage && !/utf|cesu|unicode/i.test(name)
    ? new TableCodec(name.toLowerCase(), SINGLE_BYTE, iconv)
    : undefined;
}

class TableCodec implements Codec {
  readonly unit = 1;
  readonly bom = Buffer.alloc(0);
  readonly ascii: boolean;
  readonly asciiStandsAlone: boolean;
  private readonly singles: number[];
  /** Code points by their two bytes, filled on first use; 0 stands for "not yet asked". */
  private readonly doubles = new Int32Array(0x10000);
  private readonly longer = new Map<number, number>();
  private sequencesByCodePoint?: Map<number, number[][]>;
  /** Character starts that took a long look behind to find. */
  private readonly landmarks = new WeakMap<ByteReader, number[]>();

  constructor(
    readonly name: string,
    private readonly shape: Shape,
    private readonly iconv: typeof Iconv,
  ) {
    this.singles = Array.from(ALL_BYTES, (byte) => this.meaning(Buffer.of(byte)));
    this.ascii = this.singles.slice(0, 0x80).every((codePoint, byte) => codePoint === byte);
    const highIsAscii = this.singles.slice(0x80).some((codePoint) => codePoint < 0x80);
    this.asciiStandsAlone = this.ascii && shape === SINGLE_BYTE && !highIsAscii;
  }

  read(bytes: Buffer, at: number): number {
    const lead = bytes[at];
    if (!this.shape.isLead(lead)) return packCharacter(this.singles[lead], 1);
    if (at + 1 === bytes.length) return packCharacter(INVALID, 1);
    const length = this.shape.length(lead, bytes[at + 1]);
    const codePoint = at + length > bytes.length ? INVALID : this.lookUp(bytes, at, length);
    if (codePoint !== INVALID) return packCharacter(codePoint, length);
    // An unassigned sequence is passed over whole, or its tail would pair up with what follows.
    // ASCII after a stray lead byte stays ASCII.
    let skipped = 1;
    while (skipped < length && bytes[at + skipped] >= 0x80) {
      if (this.shape.endsCharacter(bytes[at + skipped++])) break;
    }
    return packCharacter(INVALID, skipped);
  }

  decodeValid(bytes: Buffer): string | undefined {
    return this.ascii && isAscii(bytes) ? bytes.toString("latin1") : undefined;
  }

  encode(text: string): Buffer | undefined {
    // iconv-lite writes `?` or a look-alike for what it cannot encode, so read the result back.
    const bytes = this.iconv.encode(text, this.name);
    const lossless = this.iconv.decode(bytes, this.name, { stripBOM: false }) === text;
    return lossless && (this.name === "gb18030" || !text.includes("\uFFFD")) ? bytes : undefined;
  }

  spellings(codePoint: number): Buffer[] {
    this.sequencesByCodePoint ??= this.listSequences();
    const listed = this.sequencesByCodePoint.get(codePoint) ?? [];
    const encoded = this.encode(String.fromCodePoint(codePoint));
    return [
      ...listed.map((bytes) => Buffer.from(bytes)),
      ...(encoded?.length === 4 ? [encoded] : []),
    ];
  }

  characterStart(source: ByteReader, offset: number): number {
    if (this.shape === SINGLE_BYTE) return offset;
    const known = this.knownStartBefore(source, offset);
    let start = known;
    for (;;) {
      const bytes = source.read(
        start,
        Math.min(source.size, start + LOOK_BEHIND_STEP + 4, offset + 4),
      );
      const base = start;
      while (start - base < LOOK_BEHIND_STEP) {
        const next = start + lengthOf(this.read(bytes, start - base));
        if (next <= offset) {
          start = next;
          continue;
        }
        if (start - known > LOOK_BEHIND_STEP) {
          this.landmarks.set(source, [...(this.landmarks.get(source) ?? []), start]);
        }
        return start;
      }
    }
  }

  /** These encodings cannot be decoded from any byte, only from after one that ends a character. */
  private knownStartBefore(source: ByteReader, offset: number): number {
    const landmarks = this.landmarks.get(source) ?? [];
    const floor = landmarks.reduce((best, at) => (at <= offset && at > best ? at : best), 0);
    for (let end = offset; end > floor; end -= LOOK_BEHIND_STEP) {
      const start = Math.max(floor, end - LOOK_BEHIND_STEP);
      const last = source.read(start, end).findLastIndex(this.shape.endsCharacter);
      if (last >= 0) return start + last + 1;
    }
    return floor;
  }

  private lookUp(bytes: Buffer, at: number, length: number): number {
    if (length === 2) {
      const key = (bytes[at] << 8) | bytes[at + 1];
      this.doubles[key] ||= this.meaning(bytes.subarray(at, at + 2));
      return this.doubles[key];
    }
    const key = bytes.readUIntBE(at, length);
    let codePoint = this.longer.get(key);
    if (codePoint === undefined) {
      codePoint = this.meaning(bytes.subarray(at, at + length));
      if (this.longer.size < 0x10000) this.longer.set(key, codePoint);
    }
    return codePoint;
  }

  private meaning(sequence: Buffer): number {
    const text = this.iconv.decode(sequence, this.name, { stripBOM: false });
    if ([...text].length !== 1) return INVALID;
    // Four-byte sequences are too many to list, so only the one that `encode` gives may count.
    const valid = sequence.length === 4 ? this.encode(text)?.equals(sequence) : text !== "\uFFFD";
    return valid ? (text.codePointAt(0) as number) : INVALID;
  }

  /** All valid sequences of up to three bytes. Some characters have several. */
  private listSequences(): Map<number, number[][]> {
    const found = new Map<number, number[][]>();
    const visit = (sequence: number[]) => {
      const [lead, second] = sequence;
      const length = this.shape.isLead(lead) ? this.shape.length(lead, second ?? 0) : 1;
      if (length === 4) return;
      if (sequence.length < length) {
        for (let byte = 0x40; byte <= 0xfe; byte++) visit([...sequence, byte]);
        return;
      }
      const codePoint = codePointOf(this.read(Buffer.from(sequence), 0));
      if (codePoint !== INVALID) found.set(codePoint, [...(found.get(codePoint) ?? []), sequence]);
    };
    for (const byte of ALL_BYTES) visit([byte]);
    return found;
  }
}
