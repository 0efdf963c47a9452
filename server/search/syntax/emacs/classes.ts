import { invalidPattern } from "../syntax";

// Emacs's standard syntax table decides for ASCII, and Unicode's categories decide beyond it. A
// line end stands only inside a range, so that a class alone never makes a pattern span lines.
const WORD = String.raw`\p{L}\p{M}\p{N}$%`;
const SPACE = String.raw`\t-\n\f\r\p{Zs}`;
const GRAPHIC = String.raw`\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}\p{Co}`;
const ASCII = String.raw`\x00-\x7f`;
/** Without the long s and the kelvin sign, which would bring in `s` and `k` when case is ignored. */
const NON_ASCII = String.raw`\x80-\u017e\u0180-\u2129\u212b-\u{10ffff}`;

const NAMED_CLASSES = new Map([
  ["alnum", String.raw`\p{L}\p{M}\p{Nl}\p{Nd}`],
  ["alpha", String.raw`\p{L}\p{M}\p{Nl}`],
  ["ascii", ASCII],
  ["blank", String.raw`\t\p{Zs}`],
  ["cntrl", String.raw`\x00-\x1f`],
  ["digit", "0-9"],
  ["graph", GRAPHIC],
  ["lower", String.raw`\p{Ll}`],
  ["multibyte", NON_ASCII],
  ["nonascii", NON_ASCII],
  ["print", String.raw`${GRAPHIC}\p{Z}`],
  ["punct", String.raw`\p{P}\p{S}`],
  ["space", SPACE],
  ["unibyte", ASCII],
  ["upper", String.raw`\p{Lu}`],
  ["word", WORD],
  ["xdigit", "0-9a-fA-F"],
]);

const either = (ascii: string, others: string) => `(?:[${ascii}]|(?![${ASCII}])[${others}])`;
const SYMBOL = either(String.raw`_\-+*/&|<>=`, String.raw`\p{S}`);

const SYNTAX_CLASSES = new Map([
  ["w", `[${WORD}]`],
  ["-", `[${SPACE}]`],
  [" ", `[${SPACE}]`],
  ["_", SYMBOL],
  [
    ".",
    either(
      String.raw`.,;:?!#@~^'\x60\x00-\x08\v\x0e-\x1f\x7f`,
      String.raw`\p{Pc}\p{Pd}\p{Pi}\p{Pf}\p{Po}`,
    ),
  ],
  ["(", String.raw`\p{Ps}`],
  [")", String.raw`\p{Pe}`],
  ['"', '"'],
  ["\\", String.raw`\\`],
]);

export const WORD_CHARACTER = `[${WORD}]`;
export const SYMBOL_CHARACTER = `(?:${WORD_CHARACTER}|${SYMBOL})`;

/** What `[:name:]` adds to a class. */
export function namedClass(name: string): string {
  const members = NAMED_CLASSES.get(name);
  if (members === undefined) throw invalidPattern(`[:${name}:] is no character class`);
  return members;
}

/** The regex for `\sC`, or for `\SC` if `negated`. */
export function syntaxClass(code: string, negated: boolean): string {
  const source = SYNTAX_CLASSES.get(code);
  if (source === undefined) {
    throw invalidPattern(
      `the syntax class \\s${code} is not in Emacs's standard syntax table; list its characters in [...]`,
    );
  }
  if (!negated) return source;
  return source.startsWith("[") ? `[^${source.slice(1)}` : `(?:(?!${source})[^])`;
}
