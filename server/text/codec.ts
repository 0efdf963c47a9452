/** Bytes that can be read by position. */
export interface ByteReader {
  readonly size: number;
  /** Both ends lie inside the bytes. The result must not be written to. */
  read(start: number, end: number): Buffer;
}

/** One character encoding. All are stateless, and a line end is one code unit. */
export interface Codec {
  /** The canonical name, which `codecFor` takes back. */
  readonly name: string;
  /** Bytes in a code unit. */
  readonly unit: 1 | 2 | 4;
  /** At the start of a character, a byte below 0x80 is that ASCII character. */
  readonly ascii: boolean;
  /** As `ascii`, and no other character has a byte below 0x80. */
  readonly asciiStandsAlone: boolean;
  /** Empty if the encoding has none. */
  readonly bom: Buffer;
  /** The character at `at`, as `packCharacter` packs it. */
  read(bytes: Buffer, at: number): number;
  /** All the text at native speed, or nothing if that is not possible, as with invalid bytes. */
  decodeValid(bytes: Buffer): string | undefined;
  /** Nothing if some character has no bytes that decode to it again. */
  encode(text: string): Buffer | undefined;
  /** Every byte sequence that decodes to this character. */
  spellings(codePoint: number): Buffer[];
  /** The start of the character that holds the byte at `offset`. */
  characterStart(source: ByteReader, offset: number): number;
}

/** The code point of a byte sequence that is no character. */
export const INVALID = 0x110000;

/** Packs a code point and its length in bytes into one number, so that decoding allocates nothing. */
export function packCharacter(codePoint: number, length: number): number {
  return (codePoint << 3) | length;
}

export function codePointOf(character: number): number {
  return character >> 3;
}

export function lengthOf(character: number): number {
  return character & 7;
}

export function isLeadSurrogate(code: number): boolean {
  return code >= 0xd800 && code <= 0xdbff;
}

export function isTrailSurrogate(code: number): boolean {
  return code >= 0xdc00 && code <= 0xdfff;
}
