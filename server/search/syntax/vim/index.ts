import { escapeByte } from "../../../../protocol/escapes";
import { type Groups, invalidPattern, type Syntax, type Template } from "../syntax";
import { parse } from "./parse";
import { keepsCase, unsteadyName, writePattern } from "./write";

const CHARACTERS: Readonly<Record<string, string>> = {
  r: "\n",
  n: escapeByte(0),
  t: "\t",
  b: "\b",
  "\r": escapeByte(0x0d),
};

/** Vim's patterns, as they match with the default 'iskeyword', and `:substitute`'s replacements. */
export const vim: Syntax = {
  translate(pattern, caseMode) {
    const { branches, ignoreCase: own } = parse(pattern);
    const ignoreCase =
      own ?? (caseMode === "insensitive" || (caseMode === "smart" && !hasCapital(pattern)));
    const fold = ignoreCase && keepsCase(branches);
    return { source: writePattern(branches, fold), ignoreCase: ignoreCase && !fold };
  },

  parseReplacement(replacement, groups) {
    if (replacement.startsWith("\\="))
      throw invalidPattern("\\= (an expression) cannot stand in a replacement");
    return replacement
      .split(/(\\.|[&~\r])/su)
      .map((part, i) => (i % 2 === 0 ? part : parseSpecial(part, groups)))
      .filter((part) => part !== "");
  },
};

/** As for 'smartcase', the capital in `\S`, `\_S` or `\%U` does not count. */
function hasCapital(pattern: string): boolean {
  return /\p{Lu}/u.test(pattern.replace(/\\[_%]?./gsu, ""));
}

function parseSpecial(special: string, { count, names }: Groups): Template[number] {
  if (special === "&") return { group: 0 };
  if (special === "\r") return "\n";
  if (special === "~")
    throw invalidPattern("~ (the last replacement) cannot stand in a replacement; write \\~");
  const character = special.slice(1);
  if (/[uUlLeE]/.test(character))
    throw invalidPattern(`${special} (a change of case) cannot stand in a replacement`);
  if (!/\d/.test(character)) return CHARACTERS[character] ?? character;
  const group = Number(character);
  if (names.includes(unsteadyName(group))) {
    throw invalidPattern(
      `${special} names a group in a look-behind, or one that a round of its repetition may skip; put a group around the whole`,
    );
  }
  if (group > count)
    throw invalidPattern(`the replacement has ${special}, but the pattern has no group ${group}`);
  return { group };
}
