import type { ParamsOf, ResultOf } from "../../../protocol/declare";
import { ChunkError } from "../../../protocol/errors";
import { KiB } from "../../../protocol/limits";
import type { occurListing } from "../../../protocol/occur";
import { GrowingBytes } from "../../io/growing-bytes";
import { Decoded } from "../../text/decode";
import type { Line, RecordCursor } from "./record";
import type { OccurResult } from "./result";
import type { Page } from "./store";

/** V8 maps fresh memory for each string of 128 KiB or more, which costs more than a request does. */
const FULL = 64 * KiB;
const BOM = Buffer.from("\ufeff");

/** All listings share it, since each is done in one go. */
const output = new GrowingBytes();

/** Goes from records to text in bytes, and makes no object of a hit. */
export function listHits(
  result: OccurResult,
  { from, skip = 0, to = Infinity, separators }: ParamsOf<typeof occurListing>,
): ResultOf<typeof occurListing> {
  const { store } = result;
  const { format, bomLength } = result.document.content;
  const keepsBom = bomLength > 0 && format.codec.name === "utf-8";
  const end = Math.min(to, store.total);
  output.length = 0;
  const reply = (next?: { from: number; skip: number }) => ({
    base64: withRawBytes(output.bytes.subarray(0, output.length)).toString("base64"),
    next,
  });

  // The hit before the first tells whether a separator is due.
  let [hit, lastLine] = [Math.max(0, from - 1), Infinity];
  while (hit < end) {
    const page = store.pages[store.pageOf(hit)];
    const record = store.records(page);
    for (let passed = page.first; passed < hit; passed++) record.next();
    for (; hit < end && record.next(); lastLine = record.line, hit++) {
      if (hit < from) continue;
      if (output.length >= FULL) return reply({ from: hit, skip: 0 });
      const given = hit === from && record.clipped ? skip : 0;
      if (given === 0) {
        if (separators && record.line > lastLine + 1) appendAscii("--\n");
        appendAscii(`${record.line}${record.context ? "-" : ":"}`);
        if (keepsBom && record.line === 1) output.append(BOM);
      }
      if (record.clipped) {
        const reached = appendLongLine(result, record.read(), page, given);
        if (reached !== undefined) return reply({ from: hit, skip: reached });
      } else {
        appendText(record);
      }
      appendAscii(record.crlf ? "\r\n" : "\n");
    }
  }
  return reply();
}

/** Turns each escape into its byte, in place. In UTF-8 one is F4 8F, B8 to BB, and a last byte. */
function withRawBytes(bytes: Buffer): Buffer {
  let length = bytes.indexOf(0xf4);
  if (length < 0) return bytes;
  for (let at = length; at < bytes.length; length++) {
    const isEscape =
      bytes[at] === 0xf4 && bytes[at + 1] === 0x8f && bytes[at + 2] >> 2 === 0xb8 >> 2;
    bytes[length] = isEscape ? (bytes[at + 2] << 6) | (bytes[at + 3] & 0x3f) : bytes[at];
    at += isEscape ? 4 : 1;
  }
  return bytes.subarray(0, length);
}

function appendAscii(text: string): void {
  output.reserve(text.length);
  for (let i = 0; i < text.length; i++) output.bytes[output.length++] = text.charCodeAt(i);
}

function appendText({ bytes, textAt, end }: RecordCursor): void {
  output.append(new Uint8Array(bytes.buffer, bytes.byteOffset + textAt, end - textAt));
}

/** Reads a line from the document, from `skip` bytes on. Gives the next `skip`, if more is left. */
function appendLongLine(
  { document, stale }: OccurResult,
  { line, lineStart, lineEnd }: Line,
  { revision }: Page,
  skip: number,
): number | undefined {
  const isKnown = !stale && !document.reloadedSince(revision);
  const range = isKnown && document.mapUntouched({ start: lineStart, end: lineEnd }, revision);
  if (!range) {
    const message = `Line ${line} of ${document.path} has changed since it was found. Search again.`;
    throw new ChunkError("CONFLICT", message);
  }
  const { content } = document;
  const from = content.characterStart(Math.min(range.end, range.start + skip));
  const start = Math.max(from, content.bomLength);
  const end = range.end - start > FULL ? content.characterStart(start + FULL) : range.end;
  const { text } = new Decoded(content.snapshot.read(start, end), content.format);
  output.append(Buffer.from(text.endsWith("\n") ? text.slice(0, -1) : text));
  return end < range.end ? end - range.start : undefined;
}
