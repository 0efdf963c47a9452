import type { PositionEncoding } from "../../protocol/lifecycle";
import type { Position, Range } from "../../protocol/view";
import { isTrailSurrogate } from "./codec";

/** The position of a UTF-16 index in text with `\n` line ends. */
export function positionAt(text: string, index: number, encoding: PositionEncoding): Position {
  let line = 0;
  let lineStart = 0;
  for (let at = text.indexOf("\n"); at >= 0 && at < index; at = text.indexOf("\n", at + 1)) {
    line++;
    lineStart = at + 1;
  }
  return { line, character: measure(text.slice(lineStart, index), encoding) };
}

export function rangeAt(
  text: string,
  start: number,
  end: number,
  encoding: PositionEncoding,
): Range {
  return { start: positionAt(text, start, encoding), end: positionAt(text, end, encoding) };
}

/**
 * The UTF-16 index of a position. As in LSP, one past the end of its line or of the text means
 * that end. One inside a character means the character's start.
 */
export function indexAt(text: string, position: Position, encoding: PositionEncoding): number {
  let index = 0;
  for (let line = 0; line < position.line; line++) {
    index = text.indexOf("\n", index) + 1;
    if (index === 0) return text.length;
  }
  const newline = text.indexOf("\n", index);
  const end = newline < 0 ? text.length : newline;
  if (encoding === "utf-16") {
    index = Math.min(end, index + position.character);
    return isTrailSurrogate(text.charCodeAt(index)) ? index - 1 : index;
  }
  for (let left = position.character; index < end; ) {
    const codePoint = text.codePointAt(index) as number;
    left -= encoding === "utf-8" ? utf8Length(codePoint) : 1;
    if (left < 0) break;
    index += codePoint > 0xffff ? 2 : 1;
  }
  return index;
}

/** The length of `text` in the unit of `Position.character`. */
export function measure(text: string, encoding: PositionEncoding): number {
  if (encoding === "utf-8") return Buffer.byteLength(text);
  if (encoding === "utf-16") return text.length;
  let length = 0;
  for (let i = 0; i < text.length; i++) if (!isTrailSurrogate(text.charCodeAt(i))) length++;
  return length;
}

function utf8Length(codePoint: number): number {
  if (codePoint < 0x800) return codePoint < 0x80 ? 1 : 2;
  return codePoint < 0x10000 ? 3 : 4;
}
