// A chunk is never shown in its file's language, but in a twin that borrows only the grammar.
// Language servers, which expect a whole file, do not know the twin, and its settings keep
// auto-save and the actions on save away from text that may end in the middle of a line.

export const PLAIN_TWIN = "chunkls";
/** For a chunk with very long lines, which it wraps. */
export const WRAPPED_TWIN = "chunkls-wrapped";
const LONG_LINE = 5000;

/** The TextMate scope of each language that has a twin. Some come from other extensions. */
export const SCOPES: Record<string, string> = {
  c: "source.c",
  cpp: "source.cpp",
  csharp: "source.cs",
  css: "source.css",
  csv: "text.csv",
  diff: "source.diff",
  go: "source.go",
  html: "text.html.derivative",
  ini: "source.ini",
  java: "source.java",
  javascript: "source.js",
  json: "source.json",
  jsonc: "source.json.comments",
  jsonl: "source.json.lines",
  latex: "text.tex.latex",
  log: "text.log",
  lua: "source.lua",
  markdown: "text.html.markdown",
  perl: "source.perl",
  php: "text.html.php",
  powershell: "source.powershell",
  properties: "source.ini",
  python: "source.python",
  r: "source.r",
  ruby: "source.ruby",
  rust: "source.rust",
  shellscript: "source.shell",
  sql: "source.sql",
  toml: "source.toml",
  tsv: "text.tsv",
  typescript: "source.ts",
  xml: "text.xml",
  yaml: "source.yaml",
};

/** A language's own defaults outrank the user's general settings. */
export const TWIN_SETTINGS = {
  "files.autoSave": "off",
  "files.trimTrailingWhitespace": false,
  "files.insertFinalNewline": false,
  "files.trimFinalNewlines": false,
  "files.autoGuessEncoding": false,
  "files.eol": "\n",
  "editor.formatOnSave": false,
  "editor.lineNumbers": "off",
  "editor.smoothScrolling": false,
  "editor.folding": false,
  "editor.guides.indentation": false,
  "editor.stickyScroll.enabled": false,
  "editor.stopRenderingLineAfter": -1,
  "editor.bracketPairColorization.enabled": false,
  "editor.unusualLineTerminators": "off",
  "editor.wordBasedSuggestions": "off",
  "editor.colorDecorators": false,
  "diffEditor.ignoreTrimWhitespace": false,
};

export function twinOf(language: string): string {
  return Object.hasOwn(SCOPES, language) ? `${PLAIN_TWIN}-${language}` : PLAIN_TWIN;
}

export function isTwin(language: string): boolean {
  return language === PLAIN_TWIN || language.startsWith(`${PLAIN_TWIN}-`);
}

export function hasLongLine(text: string): boolean {
  return text.split("\n").some((line) => line.length > LONG_LINE);
}
