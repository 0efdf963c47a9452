// A plain in-memory matcher, as the oracle for search, replace and occur.
import fc from "fast-check";

const ONE_LINE = [
  "a",
  "ab",
  "aa",
  "ba*b",
  "a+",
  "a*",
  "^",
  "$",
  "^$",
  "^a",
  "b$",
  "^.*$",
  ".",
  "a.b",
  "[ab]{2,3}",
  "[^a]+",
  "\\s+",
  "\\W",
  "\\w+",
  "a|B|k",
  "(a|b) ",
  "(a)(b)?",
  "(?<=a)b",
  "(?<!a)b",
  "a(?=b)",
  "a(?!.)",
  "(.)\\1",
  "\\bab?\\b",
  "é",
  "я",
  "日",
  "😀",
  "≒",
  "k",
  "aé|日b",
  "é?a",
  "\\p{Lu}",
  "[\\s1-]",
  "a{2}b{0,2}",
  "(?:ab|ba)+",
];
const MANY_LINES = ["\\n", "a\\nb?", "\\n+", "\\n^", ".\\n.", "(a|\\n){2}", "b$\\n"];

export const queries = fc.record({
  pattern: fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...ONE_LINE) },
    fc.constantFrom(...MANY_LINES),
  ),
  case: fc.constantFrom("sensitive", "insensitive"),
  wholeWord: fc.constantFrom(false, false, false, true),
  multiline: fc.constantFrom(false, false, false, true),
});

/** Settings that put block and range edges all over a small file. */
export const EDGES = [
  { blockSize: 8, rangeSize: 8 },
  { blockSize: 8, rangeSize: 40, prefilter: false },
  { blockSize: 32, rangeSize: 64 },
  { prefilter: true },
];

/** The matches from UTF-16 index `from` on, each as { index, end, groups }. */
export function modelMatches(text, query, from = 0) {
  const multiline = query.multiline || query.pattern.includes("\\n");
  // JavaScript takes U+2028 for a line end, so the model hides it behind another space.
  const hidden = text.replaceAll("\u2028", "\u2003");
  const regex = new RegExp(
    query.wholeWord ? `(?<![\\p{L}\\p{N}_])(?:${query.pattern})(?![\\p{L}\\p{N}_])` : query.pattern,
    `dmuy${query.case === "insensitive" ? "i" : ""}`,
  );
  const matches = [];
  for (
    let index = from;
    index < text.length || (index === text.length && /[^\n]$/.test(hidden));
  ) {
    const start = multiline || index === 0 ? 0 : hidden.lastIndexOf("\n", index - 1) + 1;
    const end = multiline ? -1 : hidden.indexOf("\n", index);
    regex.lastIndex = index - start;
    const found = regex.exec(hidden.slice(start, end < 0 ? undefined : end));
    const length = found?.[0].length ?? 0;
    if (found && (length > 0 || matches.at(-1)?.end !== index)) {
      matches.push({
        index,
        end: index + length,
        groups: found.indices.map((span) => span?.map((at) => at + start)),
      });
    }
    index += length || (text.codePointAt(index) > 0xffff ? 2 : 1);
  }
  return matches;
}

export const lineAt = (text, index) => text.slice(0, index).split("\n").length;

/** The text that a range of a view covers. Positions are in UTF-16. */
export function textIn(text, { start, end }) {
  const lines = text.split("\n");
  const index = ({ line, character }) =>
    lines.slice(0, line).reduce((sum, { length }) => sum + length + 1, character);
  return text.slice(index(start), index(end));
}
