/**
 * A byte that cannot travel as text (invalid in the encoding, NUL, a lone CR inside a line) travels
 * as the one character `ESCAPE_BASE + byte`, and comes back as that byte.
 */
export const ESCAPE_BASE = 0x10fe00;

const ESCAPES = /[\u{10FE00}-\u{10FEFF}]/gu;

export function escapeByte(byte: number): string {
  return String.fromCodePoint(ESCAPE_BASE + byte);
}

export function isEscape(codePoint: number): boolean {
  return codePoint >= ESCAPE_BASE && codePoint <= ESCAPE_BASE + 0xff;
}

/** Writes each escape as people see it: `<e9>`. */
export function drawEscapes(text: string): string {
  return text.replace(ESCAPES, (character) => {
    const byte = (character.codePointAt(0) as number) - ESCAPE_BASE;
    return `<${byte.toString(16).padStart(2, "0")}>`;
  });
}
