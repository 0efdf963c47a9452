import { ChunkError } from "../../protocol/errors";
import { ESCAPE_BASE } from "../../protocol/escapes";
import type { Codec } from "./codec";

const ESCAPE_RUNS = /([\u{10FE00}-\u{10FEFF}]+)/u;

/**
 * The bytes of shown text: `lineEnd` for each `\n`, and for each escape its byte. Throws
 * `UNENCODABLE`, naming the character.
 */
export function encodeText(text: string, codec: Codec, lineEnd: Buffer): Buffer {
  const newline = lineEnd.length > codec.unit ? "\r\n" : lineEnd.includes(0x0d) ? "\r" : "\n";
  const parts = text.split(ESCAPE_RUNS).map((part, i) => {
    if (i % 2 === 0) return encodeCharacters(part.replace(/\r?\n/g, newline), codec);
    return Buffer.from(Array.from(part, (byte) => (byte.codePointAt(0) as number) - ESCAPE_BASE));
  });
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

function encodeCharacters(text: string, codec: Codec): Buffer {
  const bytes = codec.encode(text);
  if (bytes) return bytes;
  const culprit = [...new Set(text)].find((character) => !codec.encode(character)) ?? text[0];
  const code = (culprit.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0");
  throw new ChunkError(
    "UNENCODABLE",
    `Cannot write ${culprit.toWellFormed()} (U+${code}) in ${codec.name}, the file's encoding. ` +
      "Nothing was changed: use another character.",
  );
}
