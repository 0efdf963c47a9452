import { ESCAPE_BASE, isEscape } from "../../../protocol/escapes";
import { NEEDLE_ROOM, type Needle } from "../../scan/block";
import type { Codec } from "../../text/codec";
import type { LiteralSet } from "./literals";

const MOST_NEEDLES = 32;
/** A part of a literal that is this long is rare enough to stand for it. */
const LONG_ENOUGH = 5;
/** No character above this one has a case. */
const LAST_CASED = 0x1e943;
const KELVIN_SIGN = 0x212a;
const LONG_S = 0x17f;

/** The ways to write one character of a literal. */
interface Spelled {
  /** Fits all those of the commonest length. */
  readonly needle: Needle;
  /** Those of other lengths, such as the Kelvin sign's for `k`. */
  readonly odd: readonly Buffer[];
}

/**
 * Needles such that text which holds one of the literals holds one of the needles in its bytes;
 * nothing if that takes too many. With no codec, characters are bytes.
 */
export function needlesFor(
  literals: LiteralSet,
  codec: Codec | undefined,
  ignoreCase: boolean,
): Needle[] | undefined {
  const needles = new Map<string, Needle>();
  for (const literal of literals) {
    const codePoints = Array.from(literal, (character) => character.codePointAt(0) as number);
    const characters = codePoints.slice(0, NEEDLE_ROOM).map((codePoint) => {
      const variants = ignoreCase ? caseVariants(codePoint) : [codePoint];
      return spell(variants.flatMap((variant) => spellings(variant, codec)));
    });
    // No file in this encoding holds the literal.
    if (!characters.every((character) => character !== undefined)) continue;
    const part = bestPart(characters);
    const odd = part.flatMap((character) => character.odd).map((bytes) => covering([bytes]));
    for (const needle of [join(part.map((character) => character.needle)), ...odd]) {
      needles.set(`${needle.bytes}/${needle.masks}`, needle);
    }
  }
  return needles.size <= MOST_NEEDLES ? [...needles.values()] : undefined;
}

function spellings(codePoint: number, codec: Codec | undefined): Buffer[] {
  if (!codec) return [Buffer.of(codePoint)];
  return isEscape(codePoint) ? [Buffer.of(codePoint - ESCAPE_BASE)] : codec.spellings(codePoint);
}

function spell(ways: readonly Buffer[]): Spelled | undefined {
  if (ways.length === 0) return undefined;
  const length = Math.min(...ways.map((bytes) => bytes.length));
  return {
    needle: covering(ways.filter((bytes) => bytes.length === length)),
    odd: ways.filter((bytes) => bytes.length !== length),
  };
}

/** The longest stretch with no odd spellings if it is long enough, as that saves their passes. */
function bestPart(characters: readonly Spelled[]): readonly Spelled[] {
  let best: readonly Spelled[] = [];
  for (let start = 0, end = 0; end <= characters.length; end++) {
    if (characters[end]?.odd.length === 0) continue;
    if (end - start > best.length) best = characters.slice(start, end);
    start = end + 1;
  }
  return best.length >= LONG_ENOUGH ? best : characters;
}

/** The needle that ignores just the bits in which these sequences of one length differ. */
function covering(ways: readonly Buffer[]): Needle {
  const [first] = ways;
  const masks = Uint8Array.from(first, (byte, i) =>
    ways.reduce((mask, way) => mask | (way[i] ^ byte), 0),
  );
  return { bytes: masks.map((mask, i) => first[i] | mask), masks };
}

function join(needles: readonly Needle[]): Needle {
  const joined = (field: keyof Needle) =>
    Uint8Array.from(needles.flatMap((needle) => [...needle[field]]).slice(0, NEEDLE_ROOM));
  return { bytes: joined("bytes"), masks: joined("masks") };
}

let casedCharacters: string | undefined;

/** All characters that a regex takes for this one when it ignores case. */
function caseVariants(codePoint: number): number[] {
  if (codePoint < 0x80) {
    const lower = codePoint | 0x20;
    if (lower < 0x61 || lower > 0x7a) return [codePoint];
    const extra = lower === 0x6b ? [KELVIN_SIGN] : lower === 0x73 ? [LONG_S] : [];
    return [lower, lower - 0x20, ...extra];
  }
  casedCharacters ??= listCased();
  const same = casedCharacters.match(new RegExp(`\\u{${codePoint.toString(16)}}`, "giu")) ?? [];
  return [...new Set([codePoint, ...same.map((character) => character.codePointAt(0) as number)])];
}

function listCased(): string {
  let all = "";
  for (let start = 0; start <= LAST_CASED; start += 0x800) {
    if (start === 0xd800) continue;
    all += String.fromCodePoint(...Array.from({ length: 0x800 }, (_, i) => start + i));
  }
  return all.replace(/[^\p{Cased}\p{Changes_When_Casemapped}]+/gu, "");
}
