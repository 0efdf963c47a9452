import { type AST, RegExpParser, visitRegExpAST } from "@eslint-community/regexpp";
import { ESCAPE_BASE } from "../../protocol/escapes";
import { checkLimit, LIMITS } from "../../protocol/limits";
import type { Query } from "../../protocol/search";
import type { Needle } from "../scan/block";
import type { Codec } from "../text/codec";
import { utf8 } from "../text/unicode";
import { mostCharacters } from "./extent";
import { type Fences, fencesOf } from "./prefilter/fences";
import { requiredLiterals } from "./prefilter/literals";
import { needlesFor } from "./prefilter/needles";
import { type Sketch, sketchOf } from "./prefilter/sketch";
import { hex, literal, regex } from "./syntax/builtin";
import { emacs } from "./syntax/emacs";
import { type Groups, invalidPattern, type Syntax } from "./syntax/syntax";
import { vim } from "./syntax/vim";

const SYNTAXES: Record<NonNullable<Query["syntax"]>, Syntax> = { regex, literal, hex, emacs, vim };

const WORD_CHARACTER = String.raw`[\p{L}\p{N}\p{M}\p{Pc}]`;
/** A character of shown text stands for at most this many bytes: a CRLF in UTF-32. */
const MOST_BYTES_PER_CHARACTER = 8;
const LF = 0x0a;
const CR = 0x0d;

/** A query made ready for one encoding. Plain data, which can pass to a worker. */
export interface Matcher {
  /** A regex for shown text of any number of lines. */
  readonly source: string;
  readonly flags: string;
  readonly groups: Groups;
  /** A match may hold line ends. */
  readonly multiline: boolean;
  /** The pattern stands for bytes, and not for text. */
  readonly raw: boolean;
  /** The regex runs on the bytes themselves: it is `raw`, or finds there what it would in the text. */
  readonly bytewise: boolean;
  /** No byte further than this from a match's start has a bearing on the match. */
  readonly reach: number;
  /** Every match holds a needle of each of these sets. */
  readonly needleSets: readonly (readonly Needle[])[];
  /** Absent where the needles say as much, or the encoding or the pattern allows none. */
  readonly sketch?: Sketch;
  /** Absent with no needles, or where the encoding allows none. */
  readonly fences?: Fences;
}

export function syntaxOf(query: Query): Syntax {
  return SYNTAXES[query.syntax ?? "regex"];
}

/** Throws `INVALID_PATTERN` or `LIMIT`. */
export function compile(query: Query, codec: Codec, prefilter: boolean): Matcher {
  checkLimit(
    "pattern",
    Buffer.byteLength(query.pattern),
    "The pattern",
    "Search for a part of it.",
  );
  const translation = syntaxOf(query).translate(query.pattern, query.case);
  const raw = query.syntax === "hex";
  const tree = parse(translation.source);
  const facts = survey(tree);
  const smart = query.case === "smart" && !(translation.hasCapital ?? facts.hasCapital);
  const ignoreCase = translation.ignoreCase ?? (query.case === "insensitive" || smart);
  const multiline = raw || query.multiline === true || facts.spellsNewline;

  let source = raw ? translation.source : forShownText(tree, multiline);
  if (query.wholeWord && !raw) source = `(?<!${WORD_CHARACTER})(?:${source})(?!${WORD_CHARACTER})`;
  const needleSets = (prefilter ? requiredLiterals(tree) : [])
    .map((literals) => needlesFor(literals, raw ? undefined : codec, ignoreCase))
    .filter((needles) => needles !== undefined);
  const spelled = literalOf(tree);
  const worthSketching = prefilter && codec.asciiStandsAlone && !multiline && spelled === undefined;
  // In UTF-8 a printable ASCII character is its byte, and that byte is nothing else.
  const isOwnBytes =
    codec === utf8 && !ignoreCase && !query.wholeWord && /^[ -~]+$/.test(spelled ?? "");
  const characters = Math.min(LIMITS.match, mostCharacters(tree));
  return {
    source,
    flags: ignoreCase ? "giu" : "gu",
    groups: facts.groups,
    multiline,
    raw,
    bytewise: raw || (prefilter && isOwnBytes),
    reach:
      Math.min(LIMITS.match, characters * MOST_BYTES_PER_CHARACTER) + 4 * MOST_BYTES_PER_CHARACTER,
    needleSets,
    fences:
      needleSets.length > 0 && codec.asciiStandsAlone && !raw
        ? fencesOf(tree, multiline)
        : undefined,
    sketch: worthSketching ? sketchOf(tree, ignoreCase) : undefined,
  };
}

function parse(source: string): AST.Pattern {
  try {
    new RegExp(source, "u");
    return new RegExpParser({ ecmaVersion: 2024 }).parsePattern(source, 0, source.length, {
      unicode: true,
    });
  } catch (error) {
    if (error instanceof RangeError) throw invalidPattern("it is nested too deeply");
    const cause = (error as Error).message.split(": ").at(-1) as string;
    throw invalidPattern(
      `${cause.toLowerCase()}. To find the text as it stands, use the literal syntax`,
    );
  }
}

/** The text that a pattern spells out, if it does nothing else. */
function literalOf({ alternatives: [{ elements }, other] }: AST.Pattern): string | undefined {
  if (other || !elements.every((element) => element.type === "Character")) return undefined;
  return elements.map(({ value }) => String.fromCodePoint(value)).join("");
}

function survey(tree: AST.Pattern) {
  const facts = {
    hasCapital: false,
    spellsNewline: false,
    groups: { count: 0, names: [] as string[] },
  };
  visitRegExpAST(tree, {
    onCharacterEnter({ value, raw, parent }) {
      if (/^\p{Lu}$/u.test(raw)) facts.hasCapital = true;
      const excluded =
        parent.type === "CharacterClassRange" ||
        (parent.type === "CharacterClass" && parent.negate);
      if (value === LF && !excluded) facts.spellsNewline = true;
    },
    onCapturingGroupEnter({ name }) {
      facts.groups.count++;
      if (name) facts.groups.names.push(name);
    },
  });
  return facts;
}

/**
 * JavaScript's `^`, `$` and `.` take U+2028 and U+2029 for line ends, and its classes match `\n`.
 * NUL and a lone CR are escapes in shown text, and a pattern that names them means those.
 */
function forShownText(tree: AST.Pattern, multiline: boolean): string {
  const rewrite = (node: AST.Node): string => {
    switch (node.type) {
      case "Pattern":
      case "Group":
      case "CapturingGroup":
        return splice(node, node.alternatives);
      case "Alternative":
        return splice(node, node.elements);
      case "Quantifier":
        return splice(node, [node.element]);
      case "Assertion":
        if (node.kind === "start") return String.raw`(?<=^|\n)`;
        if (node.kind === "end") return String.raw`(?=\n|$)`;
        return "alternatives" in node ? splice(node, node.alternatives) : node.raw;
      case "Character":
        return node.value === 0 || node.value === CR ? escapeOf(node.value) : node.raw;
      case "CharacterSet":
        if (node.kind === "any") return String.raw`[^\n]`;
        return multiline || !matchesNewline(node.raw) ? node.raw : `[^${opposite(node.raw)}\\n]`;
      case "CharacterClass": {
        const extra = [0, CR]
          .filter((value) => namesCharacter(node, value))
          .map(escapeOf)
          .join("");
        const body =
          node.elements.map(({ raw }) => raw.replace(/^-|(?<!\\)-$/g, "\\-")).join("") + extra;
        if (node.negate) return `[^${body}${multiline ? "" : "\\n"}]`;
        return multiline || !matchesNewline(node.raw) ? `[${body}]` : `(?:(?!\\n)[${body}])`;
      }
      default:
        return node.raw;
    }
  };
  const splice = (parent: AST.Node, children: readonly AST.Node[]): string => {
    let [source, at] = ["", parent.start];
    for (const child of children) {
      source += tree.raw.slice(at, child.start) + rewrite(child);
      at = child.end;
    }
    return source + tree.raw.slice(at, parent.end);
  };
  return rewrite(tree);
}

function namesCharacter({ elements }: AST.CharacterClass, value: number): boolean {
  return elements.some((element) =>
    element.type === "CharacterClassRange"
      ? element.min.value <= value && value <= element.max.value
      : element.type === "Character" && element.value === value,
  );
}

function escapeOf(byte: number): string {
  return `\\u{${(ESCAPE_BASE + byte).toString(16)}}`;
}

function matchesNewline(source: string): boolean {
  return new RegExp(source, "u").test("\n");
}

/** `\S` for `\s`, `\p{L}` for `\P{L}`. */
function opposite(set: string): string {
  const letter = set[1];
  return `\\${letter < "a" ? letter.toLowerCase() : letter.toUpperCase()}${set.slice(2)}`;
}
