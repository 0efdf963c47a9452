import { isAscii, isUtf8 } from "node:buffer";
import type { Eol } from "../../protocol/view";
import { type Codec, codePointOf, INVALID, lengthOf } from "./codec";
import { codecFor, plainName, statefulEncoding, TextFormat } from "./format";
import { evidenceIn, guessesFor } from "./guess";
import { UNICODE_CODECS, utf8, WIDE_CODECS } from "./unicode";

/** How much of a sample the slower tests look at. */
const CLOSE_LOOK = 16 * 1024;
/** Fewer invalid bytes than this share are damage, and no sign of another encoding. */
const STRAY_SHARE = 1 / 20_000;

/** Bell, tabs, line ends and escape are left out: logs have them. */
export const isControl = (code: number) => code < 7 || (code > 13 && code < 27);
const CONTROL_BYTES = [...Array(32).keys()].filter(isControl);

const ISO_2022_DESIGNATIONS = {
  "ISO-2022-JP": ["\x1b$B", "\x1b$@", "\x1b$(D"],
  "ISO-2022-KR": ["\x1b$)C"],
  "ISO-2022-CN": ["\x1b$)A", "\x1b$)G"],
};

/**
 * Tells a file's format from samples of it: the first from its start, and each from an offset that
 * is a multiple of 4. The encoding is the chosen one, else the BOM's, else UTF-16 or UTF-32 by its
 * zeros, else UTF-8 if the samples are mostly valid, else a guess.
 */
export function detectFormat(samples: readonly Buffer[], chosen?: string): TextFormat {
  const codec = chosen === undefined ? detectCodec(samples) : chosenCodec(samples[0], chosen);
  return new TextFormat(codec, detectEol(samples, codec));
}

/** Whether the start of a file holds so many NULs or control characters that it is no text. */
export function looksBinary(head: Buffer, codec: Codec): boolean {
  const bytes = head.subarray(0, CLOSE_LOOK);
  if (!CONTROL_BYTES.some((byte) => bytes.includes(byte))) return false;
  const { total, controls } = census(bytes, codec);
  return controls >= 4 && controls > total / 25;
}

function chosenCodec(head: Buffer, name: string): Codec {
  const unit = new Map([
    ["utf16", 2],
    ["utf32", 4],
    ["ucs4", 4],
  ]).get(plainName(name));
  if (!unit) return codecFor(name);
  const orders = WIDE_CODECS.filter((codec) => codec.unit === unit);
  return byBom(head, orders) ?? byZeros(head, orders) ?? orders[0];
}

function detectCodec(samples: readonly Buffer[]): Codec {
  const [head] = samples;
  const marked = byBom(head, UNICODE_CODECS) ?? byZeros(head, WIDE_CODECS);
  if (marked) return marked;
  if (samples.every((sample) => isAscii(sample))) {
    refuseIso2022(samples);
    return utf8;
  }
  return isMostlyUtf8(samples) || looksBinary(head, utf8) ? utf8 : guessLegacy(samples);
}

function byBom(head: Buffer, codecs: readonly Codec[]): Codec | undefined {
  return codecs.find(({ bom }) => head.subarray(0, bom.length).equals(bom));
}

/** In the right one, the zeros belong to ASCII characters: spaces and line ends, at the least. */
function byZeros(head: Buffer, codecs: readonly Codec[]): Codec | undefined {
  const bytes = head.subarray(0, CLOSE_LOOK);
  if (!bytes.includes(0)) return undefined;
  const zeros = occurrences(bytes, 0, 1);
  const lineFeeds = occurrences(bytes, 0x0a, 1);
  const fitting = codecs
    .map((codec) => ({ codec, ...census(bytes, codec) }))
    .filter(({ codec, total, ascii, newlines, controls, invalid }) => {
      if (ascii < 2 || controls + invalid > 1 + total / 50 || controls + invalid >= ascii)
        return false;
      if (codec.unit === 4 || ascii > total / 2) return true;
      const ownsLineFeeds =
        newlines > 0 ? newlines >= lineFeeds / 2 : lineFeeds === 0 && ascii >= 8;
      return ownsLineFeeds && ascii >= (isUtf8(bytes) ? 0.9 : 0.4) * zeros;
    });
  return fitting.sort((a, b) => b.ascii / b.total - a.ascii / a.total)[0]?.codec;
}

function refuseIso2022(samples: readonly Buffer[]): void {
  for (const [name, designations] of Object.entries(ISO_2022_DESIGNATIONS)) {
    const found = samples.some((sample) => designations.some((mark) => sample.includes(mark)));
    if (found) throw statefulEncoding(`The file's encoding, ${name},`);
  }
}

function isMostlyUtf8(samples: readonly Buffer[]): boolean {
  if (samples.every((sample) => isUtf8(sample))) return true;
  let [total, valid, invalid] = [0, 0, 0];
  for (const [i, sample] of samples.entries()) {
    // A sample may start and end inside a character, and so may a file that is being written.
    const start = i === 0 ? 0 : sample.subarray(0, 4).findIndex((byte) => (byte & 0xc0) !== 0x80);
    const counts = census(sample.subarray(Math.max(0, start), endOfWholeUtf8(sample)), utf8);
    total += counts.total;
    invalid += counts.invalid;
    valid += counts.total - counts.ascii - counts.controls - counts.invalid;
  }
  return invalid <= valid || invalid < total * STRAY_SHARE;
}

function endOfWholeUtf8(sample: Buffer): number {
  const tail = sample.subarray(-3);
  const lead = tail.findLastIndex((byte) => byte >= 0xc2);
  const unfinished = lead >= 0 && tail.subarray(lead + 1).every((byte) => byte >= 0x80);
  return unfinished ? sample.length - tail.length + lead : sample.length;
}

function guessLegacy(samples: readonly Buffer[]): Codec {
  const evidence = evidenceIn(samples);
  const fits = (name: string) => {
    const { total, invalid } = census(evidence, codecFor(name));
    return invalid <= total / 100;
  };
  return codecFor(guessesFor(evidence).find(fits) ?? "windows-1252");
}

function detectEol(samples: readonly Buffer[], codec: Codec): Eol {
  const count = (ending: string) => {
    const bytes = codec.encode(ending) as Buffer;
    const needle = bytes.length === 1 ? bytes[0] : bytes;
    return samples.reduce((sum, sample) => sum + occurrences(sample, needle, codec.unit), 0);
  };
  const lineFeeds = count("\n");
  if (lineFeeds === 0) return count("\r") > 0 ? "cr" : "lf";
  return count("\r\n") > lineFeeds / 2 ? "crlf" : "lf";
}

function occurrences(bytes: Buffer, needle: Buffer | number, alignment: number): number {
  let count = 0;
  for (let at = bytes.indexOf(needle); at >= 0; at = bytes.indexOf(needle, at + 1)) {
    if (at % alignment === 0) count++;
  }
  return count;
}

/** Counts characters by kind. Tabs, line ends and what terminals take count as plain `ascii`. */
function census(bytes: Buffer, codec: Codec) {
  const counts = { total: 0, ascii: 0, newlines: 0, controls: 0, invalid: 0 };
  for (let at = 0; at < bytes.length; counts.total++) {
    const character = codec.read(bytes, at);
    const codePoint = codePointOf(character);
    if (codePoint === INVALID) counts.invalid++;
    else if (isControl(codePoint)) counts.controls++;
    else if (codePoint < 0x80) counts.ascii++;
    if (codePoint === 0x0a || codePoint === 0x0d) counts.newlines++;
    at += lengthOf(character);
  }
  return counts;
}
