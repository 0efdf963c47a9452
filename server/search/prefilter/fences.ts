import { type AST, visitRegExpAST } from "@eslint-community/regexpp";
import { mostNewlines } from "../extent";

const LF = 0x0a;
const CR = 0x0d;
const ASCII = Array.from({ length: 0x80 }, (_, byte) => byte);
/** A pattern that can take more ASCII characters than this meets few others in real text. */
const WIDE = 100;
const MOST_CROSSINGS = 64;

/**
 * ASCII bytes that matching takes at most `crossings` of. Around a literal they bound the text
 * that has a bearing on its match, as line ends do where lines are short.
 */
export interface Fences {
  /** For each byte, 1 if it is a fence. */
  readonly bytes: Uint8Array;
  readonly crossings: number;
}

export function fencesOf(tree: AST.Pattern, multiline: boolean): Fences {
  // NUL and CR may be shown as escapes, and a CR may belong to the line end after it.
  const taken = new Set([0, CR]);
  const classes = new Set<string>();
  visitRegExpAST(tree, {
    onCharacterEnter({ value }) {
      // Case is left open, also for the Kelvin sign and the long s.
      const lower = String.fromCodePoint(value).toUpperCase().toLowerCase();
      for (const code of [value, lower.charCodeAt(0), lower.toUpperCase().charCodeAt(0)])
        taken.add(code);
    },
    onCharacterClassEnter: ({ raw }) => classes.add(raw),
    onCharacterSetEnter: ({ raw }) => classes.add(raw),
  });
  for (const regex of [...classes].flatMap((raw) => [
    new RegExp(raw, "u"),
    new RegExp(raw, "iu"),
  ])) {
    for (const byte of ASCII) if (regex.test(String.fromCharCode(byte))) taken.add(byte);
  }
  if (!multiline) taken.delete(LF);
  const free = ASCII.filter((byte) => !taken.has(byte));
  const crossings = multiline && 0x80 - free.length > WIDE ? mostNewlines(tree) : Infinity;
  const bytes = new Uint8Array(256);
  for (const byte of crossings <= MOST_CROSSINGS ? [LF] : free) bytes[byte] = 1;
  return { bytes, crossings: crossings <= MOST_CROSSINGS ? crossings : 0 };
}
