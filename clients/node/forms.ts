import { isAscii, isUtf8 } from "node:buffer";
import type { ReadResult } from "../../protocol";
import { isEscape } from "../../protocol/escapes";

/** What the blocks of a range are given as. */
export interface Form<Block> {
  readonly base64: boolean;
  /** Whether `fromDisk` can make sense of this file. */
  suits(file: ReadResult): boolean;
  /** The part of a reply from offset `from` on. */
  fromReply(reply: ReadResult, from: number): Block;
  /** Nothing if it takes the server to decode these bytes. */
  fromDisk(bytes: Buffer): Block | undefined;
}

/** The file's own bytes. A block is valid until the next is asked for. */
export const BYTES: Form<Buffer> = {
  base64: true,
  suits: () => true,
  fromReply: ({ content }) => Buffer.from(content, "base64"),
  fromDisk: (bytes) => bytes,
};

/** Text, split at its line ends. The last string of a block goes on in the first of the next. */
export const LINES: Form<string[]> = {
  base64: false,
  suits: ({ encoding, eol }) => encoding === "utf-8" && eol !== "cr",

  fromReply({ content, start }, from) {
    // A character that lies across an edge comes with both blocks; as escapes, one for each byte.
    const first = content.codePointAt(0) as number;
    const overlap = isEscape(first) ? 2 * (from - start) : first > 0xffff ? 2 : 1;
    return content.slice(start < from ? overlap : 0).split("\n");
  },

  fromDisk(bytes) {
    if (bytes.includes(0)) return undefined;
    if (isAscii(bytes)) return splitLines(bytes.toString("latin1"));
    return isUtf8(bytes) && !bytes.includes(PLANE_16) ? splitLines(bytes.toString()) : undefined;
  },
};

/** In UTF-8 this starts the plane where the escapes lie. */
const PLANE_16 = 0xf4;

/** Nothing if a CR ends no line. */
function splitLines(text: string): string[] | undefined {
  const lines: string[] = [];
  let [start, cr] = [0, text.indexOf("\r")];
  for (let lf = text.indexOf("\n"); lf >= 0; lf = text.indexOf("\n", start)) {
    const isCrlf = cr >= 0 && cr === lf - 1;
    lines.push(text.slice(start, isCrlf ? cr : lf));
    start = lf + 1;
    if (isCrlf) cr = text.indexOf("\r", start);
  }
  lines.push(text.slice(start));
  return cr < 0 ? lines : undefined;
}
