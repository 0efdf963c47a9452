import { invalidPattern, type Syntax, type Template } from "../syntax";
import { groupName, translatePattern, unsteadyGroupName } from "./pattern";

const REFUSED_IN_REPLACEMENTS: Record<string, string> = {
  ",": "\\, (a Lisp expression)",
  "#": "\\# (the count of replacements)",
  "?": "\\? (a prompt)",
};

/** Emacs's regexps, as they match under its standard syntax table. */
export const emacs: Syntax = {
  translate: (pattern) => ({ source: translatePattern(pattern), hasCapital: hasCapital(pattern) }),

  parseReplacement: (replacement, { names }) =>
    replacement
      .split(/(\\.?)/su)
      .map((part, i) => (i % 2 === 0 ? part : parseEscape(part.slice(1), names)))
      .filter((part) => part !== ""),
};

/** As in Emacs, the capital in `\W` or `\Sw` does not count, and naming a case does. */
function hasCapital(pattern: string): boolean {
  return /\p{Lu}|\[:(upper|lower):\]/u.test(pattern.replace(/\\./gsu, ""));
}

function parseEscape(character: string, names: readonly string[]): Template[number] {
  if (character === "\\") return "\\";
  if (character === "&") return { group: 0 };
  if (character in REFUSED_IN_REPLACEMENTS)
    throw invalidPattern(`${REFUSED_IN_REPLACEMENTS[character]} cannot stand in a replacement`);
  if (!/[1-9]/.test(character))
    throw invalidPattern(`\\${character} means nothing in a replacement; a backslash is \\\\`);
  const number = Number(character);
  if (names.includes(groupName(number))) return { group: groupName(number) };
  throw invalidPattern(
    names.includes(unsteadyGroupName(number))
      ? `\\${number} names a group that a round of its repetition may skip or leave empty; put a group around the whole repetition`
      : `the replacement has \\${number}, but the pattern has no group ${number}`,
  );
}
