import type { ParamsOf } from "../../../protocol/declare";
import { ChunkError } from "../../../protocol/errors";
import { defaultLinesPerChunk } from "../../../protocol/file-kind";
import { checkLimit, LIMITS } from "../../../protocol/limits";
import type { MoveReason, ReadResult, read } from "../../../protocol/read";
import type { ByteRange } from "../../io/source";
import type { Work } from "../../io/work";
import type { Content } from "../../scan/content";
import type { Subject } from "./subject";

export type ReadParams = ParamsOf<typeof read>;

/** The bytes that a `read` gives, with what its reply says of them. */
export type Selection = ByteRange & Partial<ReadResult>;

type Selector = (subject: Subject, params: ReadParams, work: Work) => Promise<Selection>;

const SELECTORS: [fields: (keyof ReadParams)[], Selector][] = [
  [["start", "end"], selectBytes],
  [["startLine", "endLine"], selectLines],
  [["chunkIndex", "linesPerChunk"], selectChunk],
];

/** Throws `INVALID_PARAMS` if the params mix kinds of range. */
export function selectorFor(params: ReadParams): Selector {
  const given = (fields: (keyof ReadParams)[]) =>
    fields.find((field) => params[field] !== undefined);
  const asked = SELECTORS.filter(([fields]) => given(fields));
  if (asked.length <= 1) return asked[0]?.[1] ?? selectBytes;
  const names = asked.map(([fields]) => given(fields)).join(" and ");
  throw new ChunkError(
    "INVALID_PARAMS",
    `Invalid params: ${names} belong to different kinds of range. Give one kind.`,
  );
}

/** The first and the last line that a range touches. An empty range touches none. */
export async function linesOf({ lines }: Subject, { start, end }: ByteRange, work: Work) {
  const startLine = await lines.findLineAt(start, work);
  return {
    startLine,
    endLine: end > start ? await lines.findLineAt(end - 1, work) : startLine - 1,
  };
}

/** The first place at or after `offset` that lies between characters. The BOM is one. */
function widenEnd(content: Content, offset: number): number {
  const { bomLength } = content;
  return offset > 0 && offset <= bomLength ? bomLength : content.characterEnd(offset);
}

function widenStart(content: Content, offset: number): number {
  const { bomLength } = content;
  return offset < bomLength ? 0 : Math.max(bomLength, content.characterStart(offset));
}

async function selectBytes({ path, content }: Subject, params: ReadParams): Promise<Selection> {
  const { size } = content;
  const { start: requestedStart = 0, end: requestedEnd = size } = params;
  const refuse = (cause: string) => invalidRange(path, cause);
  if (requestedStart < 0 || requestedEnd < 0)
    throw refuse(`the offset ${Math.min(requestedStart, requestedEnd)} is negative. Count from 0`);
  if (requestedStart > size)
    throw refuse(`the start, ${requestedStart}, is past its end. Give at most its size, ${size}`);
  if (requestedStart > requestedEnd)
    throw refuse(`the start, ${requestedStart}, is after the end, ${requestedEnd}. Swap them`);

  const inFile = Math.min(requestedEnd, size);
  const exact = params.base64 || requestedStart === inFile;
  const start = exact ? requestedStart : widenStart(content, requestedStart);
  const wanted = exact ? inFile : widenEnd(content, inFile);
  const bound =
    boundOf(path, { start: requestedStart, end: inFile }, params) - requestedStart + start;
  let end = wanted;
  if (bound < wanted) end = exact ? bound : cutBetweenCharacters(content, start, bound);

  const why = (offset: number): MoveReason =>
    content.endsInCrlf(widenEnd(content, offset)) ? "crlf" : "character";
  let endMoved: MoveReason | undefined;
  if (end < wanted) endMoved = "maxBytes";
  else if (end !== requestedEnd) endMoved = end < requestedEnd ? "endOfFile" : why(requestedEnd);
  return {
    start,
    end,
    truncated: end < wanted || undefined,
    requestedStart,
    requestedEnd,
    startMoved: start === requestedStart ? undefined : why(requestedStart),
    endMoved,
  };
}

async function selectLines(subject: Subject, params: ReadParams, work: Work): Promise<Selection> {
  const { path, content, lines } = subject;
  const { startLine = 1, endLine = Infinity } = params;
  const refuse = (cause: string) => invalidRange(path, cause);
  if (startLine < 1 || endLine < 1)
    throw refuse(`there is no line ${Math.min(startLine, endLine)}. Count from 1`);
  if (startLine > endLine)
    throw refuse(`the first line, ${startLine}, is after the last, ${endLine}. Swap them`);

  const start = await lines.findLineStart(startLine, work);
  if (start === content.size && startLine > 1) {
    const total = await lines.findTotal(work);
    throw refuse(`there is no line ${startLine}. The file has ${total}`);
  }
  const wanted = endLine === Infinity ? content.size : await lines.findLineStart(endLine + 1, work);
  const bound = boundOf(path, { start, end: wanted }, params);
  const end =
    bound < wanted
      ? (content.lineStart(bound, start + 1) ?? cutBetweenCharacters(content, start, bound))
      : wanted;
  // A file of nothing but a BOM has no line.
  const touched = await linesOf(subject, { start, end: end > content.bomLength ? end : 0 }, work);
  return { start, end, truncated: end < wanted || undefined, ...touched, totalLines: lines.total };
}

async function selectChunk(subject: Subject, params: ReadParams, work: Work): Promise<Selection> {
  const { path, lines } = subject;
  const { chunkIndex = 0, linesPerChunk: chunkSize = defaultLinesPerChunk(path) } = params;
  const totalChunks = Math.ceil((await lines.findTotal(work)) / chunkSize);
  const last = Math.max(0, totalChunks - 1);
  if (chunkIndex < 0 || chunkIndex > last) {
    throw new ChunkError(
      "INVALID_CHUNK_INDEX",
      `Cannot read ${path}: it has no chunk ${chunkIndex} of ${chunkSize} lines. Give 0 to ${last}.`,
      { totalChunks },
    );
  }
  const range = { startLine: chunkIndex * chunkSize + 1, endLine: (chunkIndex + 1) * chunkSize };
  const selection = await selectLines(subject, { ...params, ...range }, work);
  return { ...selection, chunkIndex, totalChunks, chunkSize };
}

/** The offset that the read must not pass. With no `maxBytes`, a range that is too long fails. */
function boundOf(path: string, { start, end }: ByteRange, { maxBytes }: ReadParams): number {
  if (maxBytes !== undefined) return start + Math.min(maxBytes, LIMITS.chunk);
  const subject = `A read of ${end - start} bytes from ${path}`;
  checkLimit("chunk", end - start, subject, "Give a shorter range, or set maxBytes.");
  return Infinity;
}

/** Keeps one character at the least, so that a caller who reads on from the cut gets somewhere. */
function cutBetweenCharacters(content: Content, start: number, bound: number): number {
  return Math.max(widenStart(content, bound), content.characterEnd(start + 1));
}

function invalidRange(path: string, cause: string): ChunkError {
  return new ChunkError("INVALID_RANGE", `Cannot read ${path}: ${cause}.`);
}
