import { invalidPattern } from "../syntax";
import { type Members, NAMED_CLASSES } from "./classes";
import type { Reader } from "./reader";

/** Code points, both ends included. */
export type CodeRange = readonly [low: number, high: number];

/** One character out of a set. */
export interface Collection {
  readonly ranges: readonly CodeRange[];
  readonly classes: readonly Members[];
  readonly negated: boolean;
  /** It matches a line end too, negated or not. */
  readonly newline: boolean;
}

export const CONTROLS: Readonly<Record<string, number>> = { e: 0x1b, t: 0x09, r: 0x0d, b: 0x08 };

const LF = 0x0a;
/** What follows the `[` of a collection. With no `]`, Vim takes the `[` as it stands. */
const BODY = /\^?\]?(?:\[:[a-z]+:\]|\[=.=\]|\[\..\.\]|\\.|[^\]\\])*\]/suy;
const NUMBERS: readonly [RegExp, number][] = [
  [/d(\d+)/y, 10],
  [/o([0-3][0-7]{2}|[0-7]{1,2})/y, 8],
  [/x([\da-fA-F]{1,2})/y, 16],
  [/u([\da-fA-F]{1,4})/y, 16],
  [/U([\da-fA-F]{1,8})/y, 16],
];

/** Reads the `d123` of `\%d123` or `[\d123]`, or the same in another base. */
export function readCodePoint(reader: Reader): number | undefined {
  for (const [form, radix] of NUMBERS) {
    const digits = reader.take(form);
    if (!digits) continue;
    const code = Number.parseInt(digits[1], radix);
    if (code > 0x10ffff) throw invalidPattern(`${digits[0]} is the number of no character`);
    // Vim holds a file's NUL as a line feed, so either number means NUL.
    return code === LF ? 0 : code;
  }
  return undefined;
}

/** Reads on after a `[`. Gives nothing, and reads nothing, if no `]` closes it. */
export function readCollection(reader: Reader, newline: boolean): Collection | undefined {
  if (!reader.sees(BODY) || reader.sees(/\^?\][^\]]*$/y)) return undefined;
  const negated = reader.take(/\^/y) !== null;
  const [ranges, classes]: [CodeRange[], Members[]] = [[], []];
  do {
    const named = reader.take(/\[(?::([a-z]+):|=.=|\..\.)\]/suy);
    if (named) {
      const members = NAMED_CLASSES.get(named[1]);
      if (!members) throw invalidPattern(`${named[0]} cannot be translated; list its characters`);
      classes.push(members);
    } else if (reader.take(/\\n/y)) {
      newline ||= !negated;
    } else {
      const low = readMember(reader);
      const high = reader.take(/-(?!\]|\\n)/y) ? readMember(reader) : low;
      if (low > high) throw invalidPattern("a range in [] runs backwards");
      ranges.push([low, high]);
    }
  } while (!reader.take(/\]/y));
  return { ranges, classes, negated, newline };
}

/** A backslash before anything without a meaning here is a member itself. */
function readMember(reader: Reader): number {
  const character = reader.take(/./suy)?.[0];
  if (character === undefined) throw invalidPattern("[ has no ] after it");
  if (character !== "\\") return character.codePointAt(0) as number;
  const escaped = reader.take(/[etrb\\\]^-]/y)?.[0];
  if (escaped) return CONTROLS[escaped] ?? escaped.charCodeAt(0);
  return readCodePoint(reader) ?? character.charCodeAt(0);
}
