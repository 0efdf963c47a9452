import { invalidPattern, quote, type Repetition } from "../syntax";
import type { CodeRange, Collection } from "./collection";
import type { Branches, Node } from "./parse";

// Where the two matchers would give different matches, the pattern is refused:
// - An empty round ends a repetition in Vim. JavaScript drops it, and tries for a longer one.
// - JavaScript forgets a repetition's groups at each round. Vim keeps their last match.
// - JavaScript matches a look-behind from right to left, which fills its groups in another way.

/** A wider range is not worth spelling out in both cases. */
const WIDEST_FOLDED_RANGE = 2000;

/** The name of a group that is numbered as in Vim, but may hold other text than there. */
export const unsteadyName = (number: number) => `unsteady${number}`;

interface Context {
  /** Spells each letter in both cases, for a regex that runs without the `i` flag. */
  readonly fold: boolean;
  /** The groups that are closed by now, and hold what they would in Vim. */
  readonly steady: Set<number>;
  /** Inside a repetition of more than one round. */
  readonly repeated?: boolean;
  readonly unsteady?: boolean;
}

export function writePattern(branches: Branches, fold: boolean): string {
  return writeBranches(branches, { fold, steady: new Set() });
}

/** Whether a class such as `\u` must tell the cases apart, though the rest ignores them. */
export function keepsCase(branches: Branches): boolean {
  return branches.flat().some((node) => {
    if (node.kind === "collection") return node.classes.some((members) => members.keepsCase);
    if (node.kind === "repetition") return keepsCase([[node.body]]);
    return "branches" in node && keepsCase(node.branches);
  });
}

function writeBranches(branches: Branches, context: Context): string {
  const inner = branches.length > 1 ? skippable(context) : context;
  return branches.map((nodes) => nodes.map((node) => write(node, inner)).join("")).join("|");
}

function write(node: Node, context: Context): string {
  switch (node.kind) {
    case "character": {
      const cases = context.fold ? casesOf(node.code) : [node.code];
      return cases.length > 1 ? `[${cases.map(spell).join("")}]` : spell(node.code);
    }
    case "collection":
      return writeCollection(node, context.fold);
    case "place":
      return node.source;
    case "group": {
      const body = writeBranches(node.branches, context);
      if (!node.number) return `(?:${body})`;
      if (context.unsteady) return `(?<${unsteadyName(node.number)}>${body})`;
      context.steady.add(node.number);
      return `(${body})`;
    }
    case "look": {
      const inner = node.opening === "(?=" ? context : { ...context, unsteady: true };
      return `${node.opening}${writeBranches(node.branches, inner)})`;
    }
    case "reference":
      if (context.fold)
        throw invalidPattern(`\\${node.number} beside \\u or \\l needs \\C in the pattern`);
      if (context.steady.has(node.number)) return `(?:\\${node.number})`;
      throw invalidPattern(
        `\\${node.number} must follow its group, and that be in no look-behind and in no part that a repetition may skip`,
      );
    case "repetition":
      return writeRepetition(node, context);
  }
}

function writeRepetition({ body, min, max, lazy }: Repetition<Node>, context: Context): string {
  const mayBeEmpty = min < max && isNullable(body);
  let inner = min === 0 ? skippable(context) : context;
  if (max > 1) inner = { ...inner, repeated: true, unsteady: inner.unsteady || mayBeEmpty };
  const source = write(body, inner);
  if (mayBeEmpty && max === 1) return lazy ? `(?:|${source})` : `(?:${source}|)`;
  if (mayBeEmpty) {
    throw invalidPattern(
      "repeating something that can be empty cannot be translated; make it match at least one character",
    );
  }
  const atom = body.kind === "place" ? `(?:${source})` : source;
  return `${atom}{${min},${max === Infinity ? "" : max}}${lazy ? "?" : ""}`;
}

function writeCollection({ ranges, classes, negated, newline }: Collection, fold: boolean): string {
  const members = (fold ? ranges.flatMap(foldRange) : ranges)
    .map(([low, high]) => (low === high ? spell(low) : `${spell(low)}-${spell(high)}`))
    .concat(classes.map(({ source }) => source))
    .join("");
  // A pattern that spans lines lets every class match a line end, unless that is ruled out.
  if (negated) return newline ? `(?:[^${members}\\n]|\\n)` : `[^${members}\\n]`;
  if (newline) return `[${members}\\n]`;
  return new RegExp(`[${members}]`, "u").test("\n") ? `(?:(?=.)[${members}])` : `[${members}]`;
}

function skippable(context: Context): Context {
  return context.repeated ? { ...context, unsteady: true } : context;
}

function isNullable(node: Node): boolean {
  if (node.kind === "character" || node.kind === "collection") return false;
  if (node.kind === "repetition") return node.min === 0 || isNullable(node.body);
  return node.kind !== "group" || node.branches.some((nodes) => nodes.every(isNullable));
}

function foldRange([low, high]: CodeRange): CodeRange[] {
  if (high - low > WIDEST_FOLDED_RANGE)
    throw invalidPattern("so wide a range beside \\u or \\l needs \\C in the pattern");
  const others = Array.from({ length: high - low + 1 }, (_, i) => casesOf(low + i))
    .flat()
    .filter((code) => code < low || code > high);
  return [[low, high], ...others.map((code): CodeRange => [code, code])];
}

function casesOf(code: number): number[] {
  const character = String.fromCodePoint(code);
  return [...new Set([character, character.toLowerCase(), character.toUpperCase()])]
    .filter((form) => [...form].length === 1)
    .map((form) => form.codePointAt(0) as number);
}

/** Good inside a class and outside. */
function spell(code: number): string {
  const character = String.fromCodePoint(code);
  return /[\p{C}-]/u.test(character) ? `\\u{${code.toString(16)}}` : quote(character);
}
