import { invalidPattern, type Repetition } from "../syntax";
import { KEYWORD_CHARACTER, LETTER_CLASSES } from "./classes";
import { CONTROLS, type Collection, readCodePoint, readCollection } from "./collection";
import { Reader } from "./reader";

/** Alternatives, each a sequence. */
export type Branches = Node[][];

export type Node =
  | { kind: "character"; code: number }
  | ({ kind: "collection" } & Collection)
  /** A place between two characters, already as JavaScript. */
  | { kind: "place"; source: string }
  | { kind: "group"; number?: number; branches: Branches }
  /** `opening` is JavaScript's, such as `(?<=`. */
  | { kind: "look"; opening: string; branches: Branches }
  | { kind: "reference"; number: number }
  | Repetition<Node>;

export interface Pattern {
  readonly branches: Branches;
  /** `\c` or `\C`. */
  readonly ignoreCase?: boolean;
}

/** A character, and whether it has its special meaning, however the pattern's magic spells that. */
interface Token {
  readonly character: string;
  readonly special: boolean;
  readonly spelling: string;
}

const LF = 0x0a;
const DEEPEST_NESTING = 200;
const MOST_GROUPS = 9;

const OPERATORS = "^$.*[~()|&+=?{@%<>";
/** For each level of magic, the operators that need no backslash. */
const BARE: Readonly<Record<string, string>> = { v: OPERATORS, m: "^$.*[~", M: "^$", V: "" };
const SPECIAL_LETTERS = /[\d_zZcCvVmMnetrbsSdDxXoOwWhHaAlLuUkKiIfFpP]/;
const MULTIS = "*+=?{@";
const LOOKS: Readonly<Record<string, string>> = {
  "=": "(?=",
  "!": "(?!",
  "<=": "(?<=",
  "<!": "(?<!",
};

const PLACES: Readonly<Record<string, string>> = {
  "^": "^",
  $: "$",
  "<": `(?<!${KEYWORD_CHARACTER})(?=${KEYWORD_CHARACTER})`,
  ">": `(?<=${KEYWORD_CHARACTER})(?!${KEYWORD_CHARACTER})`,
};

const REFUSED: Readonly<Record<string, string>> = {
  "~": "~ (the last replacement) cannot be translated; put a backslash before it, or take one off, for the character",
  Z: "\\Z (ignoring combining characters) cannot be translated; leave it out",
  f: "\\f (a character of a file name) cannot be translated; list the characters in []",
  F: "\\F (a character of a file name) cannot be translated; list the characters in []",
  p: "\\p (a printable character) cannot be translated; use [[:print:]]",
  P: "\\P (a printable character) cannot be translated; use [[:print:]]",
};

export function parse(pattern: string): Pattern {
  return new Parser(pattern).whole();
}

class Parser {
  private readonly reader: Reader;
  private magic = "m";
  private ignoreCase?: boolean;
  private depth = 0;
  private groups = 0;

  constructor(pattern: string) {
    this.reader = new Reader(pattern);
  }

  whole(): Pattern {
    const branches = this.branches();
    if (this.peek()) throw invalidPattern("a group is closed that was never opened");
    return { branches, ignoreCase: this.ignoreCase };
  }

  private branches(): Branches {
    const branches = [this.branch()];
    while (this.takeSpecial("|")) branches.push(this.branch());
    return branches;
  }

  /** With `\&`, all sequences must match at one place, and the last is the match. */
  private branch(): Node[] {
    const conditions: Node[] = [];
    let nodes = this.sequence();
    for (; this.takeSpecial("&"); nodes = this.sequence())
      conditions.push({ kind: "look", opening: "(?=", branches: [nodes] });
    return [...conditions, ...nodes];
  }

  private sequence(): Node[] {
    const nodes: Node[] = [];
    let matchEnd: number | undefined;
    for (this.takeFlags(); this.peek() && !this.seesSpecial("|&)"); this.takeFlags()) {
      if (!this.reader.take(/\\ze/y)) nodes.push(this.piece(nodes));
      else if (this.depth === 0) matchEnd = nodes.length;
      else throw invalidPattern("\\ze inside a group cannot be translated; use \\@=");
    }
    if (matchEnd !== undefined) {
      if (this.seesSpecial("&")) throw invalidPattern("\\ze before \\& cannot be translated");
      nodes.push({ kind: "look", opening: "(?=", branches: [nodes.splice(matchEnd)] });
    }
    return nodes;
  }

  private piece(before: readonly Node[]): Node {
    const atom = this.atom(before);
    // After `^`, a bare `*` is the character.
    if (isLineStart(atom) && before.length === 0 && this.reader.sees(/\*/y)) return atom;
    const multi = this.takeSpecial(MULTIS);
    if (!multi) return atom;
    const piece = multi.character === "@" ? this.look(atom) : this.repetition(atom, multi);
    if (this.seesSpecial(MULTIS))
      throw invalidPattern(`${this.peek()?.spelling} cannot follow ${multi.spelling}`);
    return piece;
  }

  private look(atom: Node): Node {
    const [form] = this.reader.take(/\d*<?.?/suy) as RegExpExecArray;
    if (!Object.hasOwn(LOOKS, form))
      throw invalidPattern(`\\@${form} cannot be translated; \\@=, \\@!, \\@<= and \\@<! can`);
    return { kind: "look", opening: LOOKS[form], branches: [[atom]] };
  }

  private repetition(body: Node, { character }: Token): Repetition<Node> {
    if (character !== "{") {
      const [min, max] = [character === "+" ? 1 : 0, "*+".includes(character) ? Infinity : 1];
      return { kind: "repetition", body, min, max, lazy: false };
    }
    const bounds = this.reader.take(/(-?)(\d{0,9})(?:,(\d{0,9}))?\\?\}/y);
    if (!bounds) throw invalidPattern("\\{ must go on as in \\{2}, \\{2,5} or \\{-}");
    const [, minus, low, high = low] = bounds;
    const [first, second] = [Number(low), high === "" ? Infinity : Number(high)];
    const [min, max] = [Math.min(first, second), Math.max(first, second)];
    return { kind: "repetition", body, min, max, lazy: minus === "-" };
  }

  private atom(before: readonly Node[]): Node {
    const token = this.next() as Token;
    const { character, special, spelling } = token;
    if (!special || this.isPlainHere(token, before)) return literal(character);
    if (character in REFUSED) throw invalidPattern(REFUSED[character]);
    if (character in PLACES) return { kind: "place", source: PLACES[character] };
    if (character in CONTROLS) return { kind: "character", code: CONTROLS[character] };
    if (MULTIS.includes(character)) throw invalidPattern(`${spelling} follows nothing`);
    if (/[1-9]/.test(character)) return { kind: "reference", number: Number(character) };
    switch (character) {
      case "n":
        return { kind: "character", code: LF };
      case "(":
        if (++this.groups > MOST_GROUPS) throw invalidPattern("it has more than nine groups");
        return this.group(this.groups);
      case "%":
        return this.afterPercent(spelling);
      case "_":
        return this.withNewline();
      case "z":
        throw invalidPattern(
          this.reader.sees(/s/y)
            ? "\\zs cannot be translated; put what comes before it into \\(...\\)\\@<="
            : `\\z${this.reader.take(/.?/suy)?.[0]} cannot be translated`,
        );
      default:
        return this.set(character, false) ?? literal(character);
    }
  }

  /** Unless all is magic, `^` counts only at a line's start, `$` at its end, and `*` after an atom. */
  private isPlainHere({ character, spelling }: Token, before: readonly Node[]): boolean {
    const last = before.at(-1);
    if (spelling === "*") return !last || (before.length === 1 && isLineStart(last));
    if (this.magic === "v" || spelling !== character) return false;
    if (character === "^")
      return last !== undefined && !(last.kind === "character" && last.code === LF);
    if (character !== "$") return false;
    const [at, magic] = [this.reader.at, this.magic];
    this.takeFlags();
    const endsLine = !this.peek() || this.seesSpecial("|&)n");
    [this.reader.at, this.magic] = [at, magic];
    return !endsLine;
  }

  private group(number?: number): Node {
    if (++this.depth > DEEPEST_NESTING) throw invalidPattern("it is nested too deeply");
    const branches = this.branches();
    this.depth--;
    if (!this.takeSpecial(")")) throw invalidPattern("a group is opened and never closed");
    return { kind: "group", number, branches };
  }

  private afterPercent(spelling: string): Node {
    if (this.reader.take(/\(/y)) return this.group();
    const code = readCodePoint(this.reader);
    if (code !== undefined) return { kind: "character", code };
    const [rest] = this.reader.take(/[<>]?(?:\d+|[.'])?.?/suy) as RegExpExecArray;
    throw invalidPattern(`${spelling}${rest} cannot be translated`);
  }

  private withNewline(): Node {
    const [character] = this.reader.take(/.?/suy) as RegExpExecArray;
    if (character === "^" || character === "$") return { kind: "place", source: character };
    const set = this.set(character, true);
    if (!set) throw invalidPattern(`\\_${character} cannot be translated`);
    return set;
  }

  private set(character: string, newline: boolean): Node | undefined {
    if (character === "[") {
      const collection = readCollection(this.reader, newline);
      return collection && { kind: "collection", ...collection };
    }
    const members = LETTER_CLASSES.get(character);
    if (!members && character !== ".") return undefined;
    const negated = !members || members.negated === true;
    return { kind: "collection", ranges: [], classes: members ? [members] : [], negated, newline };
  }

  /** `\c` holds for the whole pattern and beats `\C`. A level of magic holds from where it stands. */
  private takeFlags(): void {
    for (let flag = this.takeSpecial("cCvVmM"); flag; flag = this.takeSpecial("cCvVmM")) {
      if (flag.character in BARE) this.magic = flag.character;
      else this.ignoreCase ||= flag.character === "c";
    }
  }

  private peek(): Token | undefined {
    const match = this.reader.sees(/\\?(.)/suy);
    if (!match) return undefined;
    const [spelling, character] = match;
    const escaped = spelling !== character;
    const special = OPERATORS.includes(character)
      ? escaped !== BARE[this.magic].includes(character)
      : escaped && SPECIAL_LETTERS.test(character);
    return { character, special, spelling };
  }

  private next(): Token | undefined {
    const token = this.peek();
    this.reader.at += token?.spelling.length ?? 0;
    return token;
  }

  private seesSpecial(characters: string): boolean {
    const token = this.peek();
    return token?.special === true && characters.includes(token.character);
  }

  private takeSpecial(characters: string): Token | undefined {
    return this.seesSpecial(characters) ? this.next() : undefined;
  }
}

function isLineStart(node: Node): boolean {
  return node.kind === "place" && node.source === "^";
}

/** Vim writes a NUL as a line feed in its patterns. */
function literal(character: string): Node {
  return { kind: "character", code: character === "\n" ? 0 : (character.codePointAt(0) as number) };
}
