// What `read` and `stats` should say of a text, by the plainest means.

/** With their line ends. */
export const linesOf = (text) => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

export const bare = (line) => line.replace(/\n$/, "");

export const numbered = (lines, first) => lines.map((line, i) => `${first + i}: ${line}`).join("");

export const range = (length) => Array.from({ length }, (_, i) => i);

export const manyLines = (count) =>
  range(count)
    .map((i) => `line ${i + 1}\n`)
    .join("");

/** The fields of `object` that `expected` has. */
export const picked = (object, expected) =>
  Object.fromEntries(Object.keys(expected).map((key) => [key, object[key]]));

export const PNG = Buffer.from(
  "89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489" +
    "0000000a49444154789c63000100000500010d0a2db40000000049454e44ae426082",
  "hex",
);
