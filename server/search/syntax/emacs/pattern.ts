import { invalidPattern, type Repetition } from "../syntax";
import { type Branches, type Node, parse } from "./parse";

// The two matchers differ in three ways, and what would show a difference is refused:
// - A reference to a group that took no part fails in Emacs, and matches in JavaScript.
// - JavaScript forgets a repetition's groups at each round. Emacs keeps their last match.
// - An empty round ends a repetition in Emacs. JavaScript drops it, and tries for a longer one.

export const groupName = (number: number) => `g${number}`;
/** For a group whose text may differ from Emacs's, though the whole match does not. */
export const unsteadyGroupName = (number: number) => `unsteady${number}`;

interface Place {
  /** The groups that have surely matched by now. */
  readonly matched: Set<number>;
  /** Inside a repetition of more than one round. */
  readonly repeated: boolean;
  readonly unsteady: boolean;
}

export function translatePattern(pattern: string): string {
  return writeBranches(parse(pattern), { matched: new Set(), repeated: false, unsteady: false });
}

function writeBranches(branches: Branches, place: Place): string {
  return branches
    .map((nodes) => {
      const inner = branches.length > 1 ? skippable(place) : place;
      return nodes.map((node) => write(node, inner)).join("");
    })
    .join("|");
}

function write(node: Node, place: Place): string {
  switch (node.kind) {
    case "group": {
      const body = writeBranches(node.branches, place);
      if (!node.number) return `(?:${body})`;
      if (place.unsteady) return `(?<${unsteadyGroupName(node.number)}>${body})`;
      place.matched.add(node.number);
      return `(?<${groupName(node.number)}>${body})`;
    }
    case "reference":
      if (place.matched.has(node.number)) return `\\k<${groupName(node.number)}>`;
      throw invalidPattern(
        `\\${node.number} can be translated only after a group ${node.number} that always takes part in the match`,
      );
    case "repetition":
      return writeRepetition(node, place);
    default:
      return node.source;
  }
}

function writeRepetition({ body, min, max, lazy }: Repetition<Node>, place: Place): string {
  let inner = min === 0 ? skippable(place) : place;
  const mayBeEmpty = min < max && isNullable(body);
  if (max > 1) inner = { ...inner, repeated: true, unsteady: inner.unsteady || mayBeEmpty };
  const source = write(body, inner);
  if (mayBeEmpty && max === 1) return lazy ? `(?:|${source})` : `(?:${source}|)`;
  if (mayBeEmpty && mayPreferEmpty(body)) {
    throw invalidPattern(
      "repeating a group that tries an empty match first cannot be translated; make the group match at least one character",
    );
  }
  const atom = body.kind === "repetition" ? `(?:${source})` : source;
  return `${atom}{${min},${max === Infinity ? "" : max}}${lazy ? "?" : ""}`;
}

/** The place inside something that a match may pass by. */
function skippable({ matched, repeated, unsteady }: Place): Place {
  return { matched: new Set(matched), repeated, unsteady: unsteady || repeated };
}

function isNullable(node: Node): boolean {
  if (node.kind === "group") return node.branches.some((nodes) => nodes.every(isNullable));
  if (node.kind === "repetition") return node.min === 0 || isNullable(node.body);
  return node.kind !== "character";
}

/** Whether an empty match may be tried before a longer one. */
function mayPreferEmpty(node: Node): boolean {
  if (node.kind === "repetition")
    return isNullable(node) && (node.lazy || mayPreferEmpty(node.body));
  if (node.kind !== "group") return false;
  return node.branches.some(
    (nodes, i) =>
      nodes.every(isNullable) && (i < node.branches.length - 1 || nodes.some(mayPreferEmpty)),
  );
}
