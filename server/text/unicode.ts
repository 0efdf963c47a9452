import { isAscii, isUtf8 } from "node:buffer";
import {
  type Codec,
  INVALID,
  isLeadSurrogate,
  isTrailSurrogate,
  lengthOf,
  packCharacter,
} from "./codec";

const LEAST_CODE_POINT_BY_LENGTH = [0, 0, 0x80, 0x800, 0x10000];

export const utf8 = unicodeCodec("utf-8", 1, (text) => Buffer.from(text), {
  read: readUtf8,

  decodeValid(bytes) {
    if (isAscii(bytes)) return bytes.toString("latin1");
    return isUtf8(bytes) ? bytes.toString() : undefined;
  },

  characterStart(source, offset) {
    const start = Math.max(0, offset - 3);
    const bytes = source.read(start, Math.min(source.size, offset + 4));
    for (let at = 0; start + at < offset; at++) {
      if (start + at + lengthOf(readUtf8(bytes, at)) > offset) return start + at;
    }
    return offset;
  },
});

export const WIDE_CODECS = [utf32("le"), utf32("be"), utf16("le"), utf16("be")];

/** UTF-32LE comes before UTF-16LE, whose BOM is a prefix of its own. */
export const UNICODE_CODECS = [utf8, ...WIDE_CODECS];

function readUtf8(bytes: Buffer, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return packCharacter(lead, 1);
  const invalid = packCharacter(INVALID, 1);
  const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || at + length > bytes.length) return invalid;
  let codePoint = lead & (0x7f >> length);
  for (let i = 1; i < length; i++) {
    if ((bytes[at + i] & 0xc0) !== 0x80) return invalid;
    codePoint = (codePoint << 6) | (bytes[at + i] & 0x3f);
  }
  const valid = codePoint >= LEAST_CODE_POINT_BY_LENGTH[length] && isScalar(codePoint);
  return valid ? packCharacter(codePoint, length) : invalid;
}

function utf16(order: "le" | "be"): Codec {
  const [low, high] = order === "le" ? [0, 1] : [1, 0];
  const reordered = (bytes: Buffer) => (order === "le" ? bytes : Buffer.from(bytes).swap16());

  function read(bytes: Buffer, at: number): number {
    if (at + 2 > bytes.length) return packCharacter(INVALID, 1);
    const first = bytes[at + low] | (bytes[at + high] << 8);
    if (isScalar(first)) return packCharacter(first, 2);
    const second = at + 4 > bytes.length ? 0 : bytes[at + 2 + low] | (bytes[at + 2 + high] << 8);
    if (!isLeadSurrogate(first) || !isTrailSurrogate(second)) return packCharacter(INVALID, 2);
    return packCharacter(0x10000 + ((first - 0xd800) << 10) + (second - 0xdc00), 4);
  }

  return unicodeCodec(`utf-16${order}`, 2, (text) => reordered(Buffer.from(text, "utf16le")), {
    read,

    decodeValid(bytes) {
      if (bytes.length % 2 !== 0) return undefined;
      const text = reordered(bytes).toString("utf16le");
      return text.isWellFormed() ? text : undefined;
    },

    characterStart(source, offset) {
      const start = offset - (offset % 2);
      if (start === 0) return 0;
      const around = source.read(start - 2, Math.min(source.size, start + 2));
      return lengthOf(read(around, 0)) === 4 ? start - 2 : start;
    },
  });
}

function utf32(order: "le" | "be"): Codec {
  function encode(text: string): Buffer {
    const bytes = Buffer.allocUnsafe(4 * text.length);
    let length = 0;
    for (const character of text) {
      length = bytes.writeUInt32LE(character.codePointAt(0) as number, length);
    }
    return order === "le" ? bytes.subarray(0, length) : bytes.subarray(0, length).swap32();
  }

  return unicodeCodec(`utf-32${order}`, 4, encode, {
    read(bytes, at) {
      if (at + 4 > bytes.length) return packCharacter(INVALID, bytes.length - at);
      const codePoint = order === "le" ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
      return packCharacter(isScalar(codePoint) ? codePoint : INVALID, 4);
    },
    decodeValid: () => undefined,
    characterStart: (_source, offset) => offset - (offset % 4),
  });
}

function unicodeCodec(
  name: string,
  unit: Codec["unit"],
  encode: (text: string) => Buffer,
  decoding: Pick<Codec, "read" | "decodeValid" | "characterStart">,
): Codec {
  return {
    name,
    unit,
    ascii: unit === 1,
    asciiStandsAlone: unit === 1,
    bom: encode("\uFEFF"),
    encode: (text) => (text.isWellFormed() ? encode(text) : undefined),
    spellings: (codePoint) =>
      isScalar(codePoint) ? [encode(String.fromCodePoint(codePoint))] : [],
    ...decoding,
  };
}

function isScalar(codePoint: number): boolean {
  return codePoint < 0xd800 || (codePoint > 0xdfff && codePoint <= 0x10ffff);
}
