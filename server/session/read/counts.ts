/** These add up. `characters` and `spaces` include line ends. */
const SUMS = ["characters", "letters", "digits", "spaces", "words", "newlines", "crlfs"] as const;

/**
 * In the order in which the kernel writes them. A stretch of text is a head up to its first line
 * end, whole lines, and a tail after its last; with no line end, it is all tail. Head and tail may
 * go on in the neighbours, so only the whole lines are judged.
 */
export const FIELDS = [
  ...SUMS,
  "emptyLines",
  "blankLines",
  "longest",
  // The newlines before the longest line.
  "longestAfter",
  "headLength",
  "tailLength",
  // The rest are 0 or 1. Ink is anything but white space.
  "headHasInk",
  "tailHasInk",
  "startsInWord",
  "endsInWord",
] as const;

/** What is known of a stretch of text that is cut between characters. */
export type Counts = Record<(typeof FIELDS)[number], number>;

export const NOTHING: Readonly<Counts> = {
  ...(Object.fromEntries(FIELDS.map((field) => [field, 0])) as Counts),
  longest: -1,
};

/** The counts of `a` followed by `b`. */
export function join(a: Readonly<Counts>, b: Readonly<Counts>): Readonly<Counts> {
  if (a.characters === 0 || b.characters === 0) return a.characters === 0 ? b : a;
  const joined = { ...a, endsInWord: b.endsInWord };
  for (const field of SUMS) joined[field] += b[field];
  joined.words -= a.endsInWord & b.startsInWord;
  if (b.newlines === 0) {
    joined.tailLength += b.tailLength;
    joined.tailHasInk |= b.tailHasInk;
    return joined;
  }

  const [length, hasInk] = [a.tailLength + b.headLength, a.tailHasInk | b.headHasInk];
  if (a.newlines === 0) {
    [joined.headLength, joined.headHasInk] = [length, hasInk];
  } else {
    if (length === 0) joined.emptyLines++;
    if (!hasInk) joined.blankLines++;
    if (length > joined.longest) [joined.longest, joined.longestAfter] = [length, a.newlines];
  }
  joined.emptyLines += b.emptyLines;
  joined.blankLines += b.blankLines;
  if (b.longest > joined.longest)
    [joined.longest, joined.longestAfter] = [b.longest, a.newlines + b.longestAfter];
  [joined.tailLength, joined.tailHasInk] = [b.tailLength, b.tailHasInk];
  return joined;
}

/**
 * Judges the first and the last line of a whole file too, by putting line ends around it. The one
 * in front makes `longestAfter` a line number.
 */
export function enclose(file: Readonly<Counts>): Readonly<Counts> {
  const lineEnd = { ...NOTHING, characters: 1, spaces: 1, newlines: 1 };
  return join(join(lineEnd, file), file.tailLength > 0 ? lineEnd : NOTHING);
}
