import diffSequences from "@jest/diff-sequences";
import { isLeadSurrogate, isTrailSurrogate } from "./codec";

/** Puts `text` in place of the UTF-16 indices from `start` to `end`. */
export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** A stretch that differs: `a` counts in the old sequence, `b` in the new. */
type Gap = readonly [aStart: number, aEnd: number, bStart: number, bEnd: number];

/** Comparisons that one diff may spend before it settles for a coarser answer. */
const LINE_BUDGET = 20_000_000;
const CHARACTER_BUDGET = 2_000_000;
/** Texts with too many differences for one diff are compared this many characters at a time. */
const WINDOW = 256;

/**
 * The smallest edits, in order and apart, that turn `before` into `after`. What lies between them
 * keeps its bytes, so this is what protects line ends and sequences that would encode differently.
 */
export function smallestEdits(before: string, after: string): TextEdit[] {
  if (before === after) return [];
  const [a, b] = [splitLines(before), splitLines(after)];
  const [aStarts, bStarts] = [startsOf(a), startsOf(b)];
  const edits: TextEdit[] = [];
  const refine = ([aStart, aEnd, bStart, bEnd]: Gap) => {
    const old = before.slice(aStarts[aStart], aStarts[aEnd]);
    const typed = after.slice(bStarts[bStart], bStarts[bEnd]);
    for (const edit of characterEdits(old, typed)) edits.push(shifted(edit, aStarts[aStart]));
  };
  for (const gap of lineGaps(a, b)) for (const part of splitGap(gap)) refine(part);
  return edits;
}

/** Edits of a text, each made on the result of the one before, as edits of the original. */
export class EditSequence {
  /** In order and apart, in the indices of the original. */
  private edits: TextEdit[] = [];
  text: string;

  constructor(private readonly original: string) {
    this.text = original;
  }

  apply({ start, end, text }: TextEdit): void {
    const earlier: TextEdit[] = [];
    const later: TextEdit[] = [];
    // The new edit swallows those that it touches; `from` and `to` bound them in the current text.
    let [from, to, growth, growthBefore, growthInside] = [start, end, 0, 0, 0];
    for (const edit of this.edits) {
      const [editStart, editEnd] = [edit.start + growth, edit.start + growth + edit.text.length];
      const own = edit.text.length - (edit.end - edit.start);
      growth += own;
      if (editStart > end) {
        later.push(edit);
      } else if (editEnd < start) {
        earlier.push(edit);
        growthBefore += own;
      } else {
        [from, to] = [Math.min(from, editStart), Math.max(to, editEnd)];
        growthInside += own;
      }
    }
    const merged = {
      start: from - growthBefore,
      end: to - growthBefore - growthInside,
      text: this.text.slice(from, start) + text + this.text.slice(end, to),
    };
    this.edits = [...earlier, merged, ...later];
    this.text = this.text.slice(0, start) + text + this.text.slice(end);
  }

  /** As `smallestEdits`, but none reaches outside the ranges that were edited. */
  smallest(): TextEdit[] {
    return this.edits.flatMap(({ start, end, text }) =>
      smallestEdits(this.original.slice(start, end), text).map((edit) => shifted(edit, start)),
    );
  }
}

function lineGaps(a: string[], b: string[]): Gap[] {
  // A line that the other side lacks is in no common subsequence. Leaving such lines out makes a
  // change to every line cheap.
  const shared = (lines: string[], other: Set<string>) =>
    [...lines.keys()].filter((i) => other.has(lines[i]));
  const [aShared, bShared] = [shared(a, new Set(b)), shared(b, new Set(a))];
  const isCommon = (i: number, j: number) => a[aShared[i]] === b[bShared[j]];
  const runs = commonRuns(aShared.length, bShared.length, isCommon, LINE_BUDGET) ?? [];
  const lines = runs.flatMap(([length, i, j]) =>
    Array.from({ length }, (_, k): Run => [1, aShared[i + k], bShared[j + k]]),
  );
  return gapsBetween(lines, a.length, b.length);
}

/** Where as many lines stand as stood, each is compared with the one in its place. */
function splitGap(gap: Gap): Gap[] {
  const [aStart, aEnd, bStart, bEnd] = gap;
  if (aEnd - aStart !== bEnd - bStart) return [gap];
  return Array.from({ length: aEnd - aStart }, (_, i) => [
    aStart + i,
    aStart + i + 1,
    bStart + i,
    bStart + i + 1,
  ]);
}

/** The lengths of the start and the end that two texts share, in whole characters. */
function commonEnds(a: string, b: string): [head: number, tail: number] {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head < shorter && a[head] === b[head]) head++;
  if (isLeadSurrogate(a.charCodeAt(head - 1))) head--;
  let tail = 0;
  while (tail < shorter - head && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  if (isTrailSurrogate(a.charCodeAt(a.length - tail))) tail--;
  return [head, tail];
}

function characterEdits(before: string, after: string): TextEdit[] {
  const [head, tail] = commonEnds(before, after);
  const [old, typed] = [before, after].map((text) => text.slice(head, text.length - tail));
  if (old === typed) return [];
  if (old === "" || typed === "") return [{ start: head, end: head + old.length, text: typed }];

  const [a, b] = [Array.from(old), Array.from(typed)];
  const isCommon = (i: number, j: number) => a[i] === b[j];
  const runs =
    commonRuns(a.length, b.length, isCommon, CHARACTER_BUDGET + 8 * a.length) ?? runsByWindow(a, b);
  const aStarts = startsOf(a);
  return gapsBetween(runs, a.length, b.length).map(([aStart, aEnd, bStart, bEnd]) => ({
    start: head + aStarts[aStart],
    end: head + aStarts[aEnd],
    text: b.slice(bStart, bEnd).join(""),
  }));
}

type Run = readonly [length: number, aStart: number, bStart: number];

/** A longest common subsequence, or nothing if finding it takes more than `budget` comparisons. */
function commonRuns(
  aLength: number,
  bLength: number,
  isCommon: (i: number, j: number) => boolean,
  budget: number,
): Run[] | undefined {
  const runs: Run[] = [];
  let left = budget;
  const compare = (i: number, j: number) => {
    if (--left < 0) throw new RangeError("over budget");
    return isCommon(i, j);
  };
  try {
    diffSequences(aLength, bLength, compare, (...run) => runs.push(run));
    return runs;
  } catch (error) {
    if (left < 0) return undefined;
    throw error;
  }
}

/** A long common subsequence, in linear time. It ends where the texts have nothing in common. */
function runsByWindow(a: readonly string[], b: readonly string[]): Run[] {
  const runs: Run[] = [];
  let [aAt, bAt, comparisons] = [0, 0, 0];
  const isCommon = (i: number, j: number) => {
    comparisons++;
    return a[aAt + i] === b[bAt + j];
  };
  while (comparisons < CHARACTER_BUDGET + WINDOW * aAt) {
    const [aLength, bLength] = [Math.min(WINDOW, a.length - aAt), Math.min(WINDOW, b.length - bAt)];
    // Near its far edge a window does not see enough to judge.
    const trusted = (commonRuns(aLength, bLength, isCommon, Infinity) ?? [])
      .filter(([, i, j], k) => k === 0 || Math.max(i, j) < WINDOW / 2)
      .map(([length, i, j]): Run => [length, aAt + i, bAt + j]);
    if (trusted.length === 0) break;
    runs.push(...trusted);
    const [length, aStart, bStart] = trusted[trusted.length - 1];
    [aAt, bAt] = [aStart + length, bStart + length];
  }
  return runs;
}

function gapsBetween(runs: readonly Run[], aLength: number, bLength: number): Gap[] {
  const gaps: Gap[] = [];
  let [aAt, bAt] = [0, 0];
  for (const [length, aStart, bStart] of [...runs, [0, aLength, bLength]]) {
    if (aStart > aAt || bStart > bAt) gaps.push([aAt, aStart, bAt, bStart]);
    [aAt, bAt] = [aStart + length, bStart + length];
  }
  return gaps;
}

function splitLines(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function startsOf(parts: readonly string[]): number[] {
  const starts = [0];
  for (const part of parts) starts.push(starts[starts.length - 1] + part.length);
  return starts;
}

export function shifted({ start, end, text }: TextEdit, by: number): TextEdit {
  return { start: start + by, end: end + by, text };
}
