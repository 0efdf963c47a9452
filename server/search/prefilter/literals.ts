import type { AST } from "@eslint-community/regexpp";

/** Each literal costs a pass over the block, so beyond this many the regex alone is as fast. */
const MOST_LITERALS = 16;
/** The scan tries this many sets on the file, and keeps the one that stands least often. */
const MOST_SETS = 4;
const MOST_REPEATS = 8;

/** Strings, one of which is in every match. */
export type LiteralSet = readonly string[];

interface Knowledge {
  /** All that the node can match, where that is a few strings. */
  readonly exact?: LiteralSet;
  readonly required: readonly LiteralSet[];
}

const UNKNOWN: Knowledge = { required: [] };
const EMPTY: Knowledge = { exact: [""], required: [] };

/** Sets of literals such that every match holds one of each set, the most promising first. */
export function requiredLiterals(tree: AST.Pattern): LiteralSet[] {
  return usableSets(analyse(tree)).slice(0, MOST_SETS);
}

function analyse(node: AST.Node): Knowledge {
  switch (node.type) {
    case "Pattern":
    case "Group":
    case "CapturingGroup":
      return node.alternatives.length === 1
        ? analyse(node.alternatives[0])
        : either(node.alternatives.map(analyse));
    case "Alternative":
      return sequence(node.elements.map(analyse));
    case "Assertion":
      return EMPTY;
    case "Character":
      // Line ends and escapes do not stand in the file as they do in the text.
      return [0, 0x0a, 0x0d].includes(node.value)
        ? UNKNOWN
        : { exact: [String.fromCodePoint(node.value)], required: [] };
    case "CharacterClass": {
      const members =
        node.negate || node.elements.length > 4 ? UNKNOWN : either(node.elements.map(analyse));
      return members.exact ? members : UNKNOWN;
    }
    case "Quantifier": {
      const element = analyse(node.element);
      if (node.min === 0) return node.max === 1 ? either([element, EMPTY]) : UNKNOWN;
      const repeats = Math.min(node.min, MOST_REPEATS);
      const least = sequence(Array(repeats).fill(element));
      return repeats === node.max ? least : { required: usableSets(least) };
    }
    default:
      return UNKNOWN;
  }
}

function sequence(parts: readonly Knowledge[]): Knowledge {
  const required: LiteralSet[] = [];
  let run: LiteralSet = [""];
  let whole = true;
  for (const part of parts) {
    const { exact } = part;
    // Fewer and shorter literals beat more and longer ones, so offer the run so far as well.
    if (exact?.length !== 1) required.push(run, ...part.required);
    if (exact && run.length * exact.length <= MOST_LITERALS) {
      run = run.flatMap((head) => exact.map((tail) => head + tail));
    } else {
      run = exact ?? [""];
      whole = false;
    }
  }
  return whole ? { exact: run, required } : { required: [...required, run] };
}

function either(options: readonly Knowledge[]): Knowledge {
  const union = (sets: readonly (LiteralSet | undefined)[]) => {
    const all = sets.every((set) => set !== undefined) ? [...new Set(sets.flat())] : undefined;
    return all && all.length <= MOST_LITERALS ? all : undefined;
  };
  const best = union(options.map((option) => usableSets(option)[0]));
  return { exact: union(options.map(({ exact }) => exact)), required: best ? [best] : [] };
}

function usableSets({ exact, required }: Knowledge): LiteralSet[] {
  const sets = exact ? [exact, ...required] : required;
  const distinct = new Map(
    sets.filter((set) => !set.includes("")).map((set) => [set.join("\n"), set]),
  );
  return [...distinct.values()].sort((a, b) => promise(b) - promise(a));
}

/** Past a few characters a literal is as rare as it needs to be, and then fewer passes count. */
function promise(set: LiteralSet): number {
  const shortest = Math.min(...set.map((text) => text.length));
  return Math.min(shortest, 6) - Math.log2(set.length) + Math.min(shortest, 64) / 100;
}
