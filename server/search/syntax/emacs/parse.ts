import { invalidPattern, quote, type Repetition } from "../syntax";
import { namedClass, SYMBOL_CHARACTER, syntaxClass, WORD_CHARACTER } from "./classes";

/** Alternatives, each a sequence. */
export type Branches = Node[][];

export type Node =
  /** One character, or a place between two, already as JavaScript. */
  | { kind: "character" | "assertion"; source: string }
  | { kind: "group"; number?: number; branches: Branches }
  | { kind: "reference"; number: number }
  | Repetition<Node>;

/** Emacs's own bound for `\{m,n\}`. */
const MOST_ROUNDS = 65_535;
const DEEPEST_NESTING = 200;

const starts = (character: string) => `(?<!${character})(?=${character})`;
const ends = (character: string) => `(?<=${character})(?!${character})`;
const WORD_EDGE = `${starts(WORD_CHARACTER)}|${ends(WORD_CHARACTER)}`;

const ASSERTIONS = new Map([
  ["b", `(?:${WORD_EDGE})`],
  ["B", `(?!${WORD_EDGE})`],
  ["<", starts(WORD_CHARACTER)],
  [">", ends(WORD_CHARACTER)],
  ["_<", starts(SYMBOL_CHARACTER)],
  ["_>", ends(SYMBOL_CHARACTER)],
]);

const REFUSED = new Map([
  ["`", "\\` (the start of the buffer) cannot be translated; use ^"],
  ["'", "\\' (the end of the buffer) cannot be translated; use $"],
  ["=", "\\= (point) cannot be translated; leave it out"],
  ["c", "\\c (a character category) cannot be translated; use a range in [...]"],
  ["C", "\\C (a character category) cannot be translated; use a range in [^...]"],
  ["_", "\\_ must be followed by < or >"],
  ["", "it ends in a backslash; write \\\\ for one"],
]);

export function parse(pattern: string): Branches {
  return new Parser(pattern).whole();
}

class Parser {
  private at = 0;
  private depth = 0;
  private readonly groups = new Set<number>();
  private highestGroup = 0;

  constructor(private readonly pattern: string) {}

  whole(): Branches {
    const branches = this.branches();
    if (this.at < this.pattern.length) throw invalidPattern("\\) has no \\( before it");
    return branches;
  }

  private branches(): Branches {
    const branches = [this.sequence()];
    while (this.take(/\\\|/y)) branches.push(this.sequence());
    return branches;
  }

  /** `^` and `$` are special only at a sequence's edges, and a repetition only after something. */
  private sequence(): Node[] {
    const anchor: Node[] = this.take(/\^/y) ? [{ kind: "assertion", source: "^" }] : [];
    const nodes: Node[] = [];
    while (!this.take(/(?=\\[|)]|$)/y)) {
      let node = this.atom();
      for (let depth = this.depth; ; depth++) {
        const repetition = this.repetition(node);
        if (!repetition) break;
        checkDepth(depth);
        node = repetition;
      }
      nodes.push(node);
    }
    return [...anchor, ...nodes];
  }

  private repetition(body: Node): Repetition<Node> | undefined {
    const bounds = this.operators() ?? this.interval();
    if (bounds && body.kind === "assertion")
      throw invalidPattern("a boundary such as \\b cannot be repeated; remove the repetition");
    return bounds && { kind: "repetition", body, ...bounds };
  }

  /** Emacs reads a run of these as one: any `?` but the first makes it lazy. */
  private operators() {
    const run = this.take(/([*+?])([*+?]*)/y);
    if (!run) return undefined;
    const operators = run[1] + run[2].replaceAll("?", "");
    return {
      min: /[*?]/.test(operators) ? 0 : 1,
      max: /[*+]/.test(operators) ? Infinity : 1,
      lazy: run[2].includes("?"),
    };
  }

  private interval() {
    if (!this.take(/\\\{/y)) return undefined;
    const bounds = this.take(/(\d*)(?:,(\d*))?\\\}/y);
    if (!bounds) throw invalidPattern("\\{ must go on as in \\{2\\} or \\{2,5\\}");
    const [, low, high] = bounds;
    const [min, max] = [Number(low), high === "" ? Infinity : Number(high ?? low)];
    if (min > max || Math.max(min, Number(high ?? 0)) > MOST_ROUNDS)
      throw invalidPattern(`the bounds of \\{${bounds[0]} must rise, up to ${MOST_ROUNDS}`);
    return { min, max, lazy: false };
  }

  private atom(): Node {
    if (this.take(/\$(?=\\[|)]|$)/y)) return { kind: "assertion", source: "$" };
    if (this.take(/\\\(/y)) return this.group();
    const escaped = this.take(/\\(_[<>]|[sS].|.?)/suy);
    if (escaped) return parseEscape(escaped[1]);
    if (this.take(/\[/y)) return { kind: "character", source: this.bracket() };
    const [character] = this.take(/./suy) as RegExpExecArray;
    return { kind: "character", source: character === "." ? "." : quote(character) };
  }

  private group(): Node {
    const prefix = this.take(/\?([1-9]\d{0,8})?:/y);
    if (!prefix && this.take(/\?/y))
      throw invalidPattern("\\(? must go on as in \\(?:...\\) or \\(?2:...\\)");
    const number = prefix ? Number(prefix[1]) || undefined : this.highestGroup + 1;
    if (number) {
      if (this.groups.has(number))
        throw invalidPattern(`two groups numbered ${number} cannot be translated; renumber one`);
      this.groups.add(number);
      this.highestGroup = Math.max(this.highestGroup, number);
    }
    checkDepth(++this.depth);
    const branches = this.branches();
    this.depth--;
    if (!this.take(/\\\)/y)) throw invalidPattern("\\( has no \\) after it");
    return { kind: "group", number, branches };
  }

  /** A backslash is plain in here, and so is a `]` that comes first. */
  private bracket(): string {
    let source = this.take(/\^/y) ? "[^" : "[";
    do {
      const item = this.take(/\[:([a-z]*):\]|(.)(?:-([^\]]))?/suy);
      if (!item) throw invalidPattern("[ has no ] after it; write \\[ for the character");
      const [, name, low, high] = item;
      if (name !== undefined) source += namedClass(name);
      else if (high === undefined) source += member(low);
      else if (codeOf(low) <= codeOf(high)) source += `${member(low)}-${member(high)}`;
    } while (!this.take(/\]/y));
    return `${source}]`;
  }

  private take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.pattern);
    if (match) this.at = sticky.lastIndex;
    return match;
  }
}

/** `name` is what follows the backslash. */
function parseEscape(name: string): Node {
  const refusal = REFUSED.get(name);
  if (refusal) throw invalidPattern(refusal);
  const assertion = ASSERTIONS.get(name);
  if (assertion) return { kind: "assertion", source: assertion };
  if (/^[1-9]/.test(name)) return { kind: "reference", number: Number(name) };
  if (/^[wW]/.test(name)) return { kind: "character", source: syntaxClass("w", name === "W") };
  if (/^[sS]/.test(name))
    return { kind: "character", source: syntaxClass(name.slice(1), name[0] === "S") };
  return { kind: "character", source: quote(name) };
}

function checkDepth(depth: number): void {
  if (depth > DEEPEST_NESTING) throw invalidPattern("it is nested too deeply");
}

function member(character: string): string {
  return character === "-" ? "\\x2d" : quote(character);
}

function codeOf(character: string): number {
  return character.codePointAt(0) as number;
}
