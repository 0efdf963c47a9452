/** What stands between the brackets of a JavaScript class. */
export interface Members {
  readonly source: string;
  readonly negated?: boolean;
  /** It tells capitals from small letters even where case is ignored. */
  readonly keepsCase?: boolean;
}

/** With the default 'iskeyword'. Beyond ASCII, Unicode's categories stand in for Vim's table. */
const KEYWORD = String.raw`\p{L}\p{M}\p{Nd}_\xd7\xf7`;
const IDENTIFIER = String.raw`A-Za-z_\xb5\xc0-\xff`;

export const KEYWORD_CHARACTER = `[${KEYWORD}]`;

/** The capital of each of these letters stands for all other characters. */
const NEGATABLE: Record<string, Members> = {
  s: { source: String.raw` \t` },
  d: { source: "0-9" },
  x: { source: "0-9A-Fa-f" },
  o: { source: "0-7" },
  w: { source: "0-9A-Za-z_" },
  h: { source: "A-Za-z_" },
  a: { source: "A-Za-z" },
  l: { source: "a-z", keepsCase: true },
  u: { source: "A-Z", keepsCase: true },
};

/** `\d` and its kind, by their letter. */
export const LETTER_CLASSES: ReadonlyMap<string, Members> = new Map([
  ...Object.entries(NEGATABLE).flatMap(([letter, members]): [string, Members][] => [
    [letter, members],
    [letter.toUpperCase(), { ...members, negated: true }],
  ]),
  ["k", { source: KEYWORD }],
  ["K", { source: KEYWORD.replace(String.raw`\p{Nd}`, "") }],
  ["i", { source: `0-9${IDENTIFIER}` }],
  ["I", { source: IDENTIFIER }],
]);

/** `[:alpha:]` and its kind. A line end stands only inside a range, so none of them spells it. */
export const NAMED_CLASSES: ReadonlyMap<string, Members> = new Map(
  Object.entries({
    alnum: { source: "0-9A-Za-z" },
    alpha: NEGATABLE.a,
    blank: NEGATABLE.s,
    cntrl: { source: String.raw`\x01-\x1f\x7f` },
    digit: NEGATABLE.d,
    graph: { source: "!-~" },
    lower: { source: String.raw`\p{Ll}`, keepsCase: true },
    print: { source: String.raw` -~\xa0-\u{10fdff}` },
    punct: { source: String.raw`!-\/:-@\[-\x60\{-~` },
    space: { source: String.raw`\t-\r ` },
    upper: { source: String.raw`\p{Lu}`, keepsCase: true },
    xdigit: NEGATABLE.x,
    return: { source: String.raw`\r` },
    tab: { source: String.raw`\t` },
    escape: { source: String.raw`\x1b` },
    backspace: { source: String.raw`\x08` },
    ident: { source: `0-9${IDENTIFIER}` },
    keyword: { source: KEYWORD },
  }),
);
