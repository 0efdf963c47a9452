import * as z from "zod";
import type { ReadResult } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import { drawEscapes } from "../../protocol/escapes";
import { defaultLinesPerChunk } from "../../protocol/file-kind";
import { KiB } from "../../protocol/limits";
import type { Params } from "../node/client";
import { type Call, defineTool, REPLY_BYTES, sizeInReply } from "./tool";

const MOST_STREAM_CHUNKS = 1000;
const MOST_CONTEXT = 5000;

export const readChunk = defineTool({
  name: "read_large_file_chunk",
  title: "Read a chunk of lines",
  description: "Reads one chunk of lines from a text file of any size. Chunks do not overlap.",
  input: {
    chunkIndex: z.int().min(0).default(0).describe("Which chunk, from 0"),
    linesPerChunk: z
      .int()
      .min(1)
      .optional()
      .describe("Default: 1000 for CSV, 300 for code, 200 for XML, 100 for JSON, else 500"),
    includeLineNumbers: z.boolean().default(false).describe('Puts "N: " before each line'),
  },
  async run(call, { chunkIndex, linesPerChunk, includeLineNumbers: lineNumbers }) {
    linesPerChunk ??= defaultLinesPerChunk(call.filePath);
    const chunk = await read(call, { chunkIndex, linesPerChunk, lineNumbers });
    return chunkReply(call, chunk, linesOf(chunk));
  },
});

export const navigate = defineTool({
  name: "navigate_to_line",
  title: "Show a line",
  description: "Shows one line of a text file of any size, marked with →, and the lines around it.",
  input: {
    lineNumber: z.int().min(1).describe("From 1"),
    contextLines: z.int().min(0).default(5).describe("Lines to show on each side"),
  },
  async run(call, { lineNumber, contextLines }) {
    const linesPerChunk = defaultLinesPerChunk(call.filePath);
    const { totalLines = 0, totalChunks } = await read(call, { linesPerChunk, maxBytes: 1 });
    if (lineNumber > totalLines) {
      const message = `There is no line ${lineNumber} in ${call.filePath}: it has ${totalLines}.`;
      throw new ChunkError("INVALID_RANGE", message);
    }
    const context = Math.min(contextLines, MOST_CONTEXT);
    const from = (startLine: number) =>
      read(call, { startLine, endLine: lineNumber + context, lineNumbers: true });
    let shown = await from(Math.max(1, lineNumber - context));
    // Giant lines before it must not crowd the line out.
    if ((shown.endLine as number) < lineNumber) shown = await from(lineNumber);
    const marked = linesOf(shown).map(
      (line, i) => ((shown.startLine as number) + i === lineNumber ? "→ " : "  ") + line,
    );
    const chunkIndex = Math.floor((lineNumber - 1) / linesPerChunk);
    return chunkReply(call, { ...shown, totalLines, totalChunks, chunkIndex }, marked);
  },
});

export const stream = defineTool({
  name: "stream_large_file",
  title: "Read by bytes",
  description:
    "Reads consecutive pieces of a text file from a byte offset, cut between characters. It " +
    "suits files with very long lines. Go on from the reply's nextOffset.",
  input: {
    chunkSize: z
      .int()
      .min(1)
      .default(64 * KiB)
      .describe("Bytes in a piece"),
    startOffset: z.int().min(0).default(0).describe("The first byte, from 0"),
    maxBytes: z.int().min(1).optional().describe("The most bytes to read in all"),
    maxChunks: z.int().min(1).default(10).describe("The most pieces to give"),
  },
  async run(call, { chunkSize, startOffset, maxBytes = Infinity, maxChunks }) {
    const end = startOffset + Math.min(maxBytes, REPLY_BYTES);
    const most = Math.min(maxChunks, MOST_STREAM_CHUNKS);
    const chunks: string[] = [];
    let [nextOffset, hasMore, room] = [startOffset, true, REPLY_BYTES];
    while (
      hasMore &&
      nextOffset < end &&
      chunks.length < most &&
      room >= Math.min(chunkSize, REPLY_BYTES)
    ) {
      const piece = await read(call, { start: nextOffset, end, maxBytes: chunkSize }, room);
      if (piece.end > piece.start) chunks.push(piece.content);
      room -= sizeInReply(piece.content);
      [nextOffset, hasMore] = [piece.end, piece.hasMore];
    }
    const note = hasMore
      ? `The file goes on. Call again with startOffset ${nextOffset}.`
      : "This is the end of the file.";
    return { totalChunks: chunks.length, chunks, note, nextOffset, hasMore };
  },
});

/** Line numbers, drawn escapes and JSON's own can make the content far longer than its bytes. */
async function read(call: Call, params: Params<"read">, room = REPLY_BYTES): Promise<ReadResult> {
  const { client, session, watched } = call;
  for (let maxBytes = Math.min(params.maxBytes ?? room, room); ; ) {
    const reply = await client.request("read", { ...params, session, maxBytes }, watched);
    const content = drawEscapes(reply.content);
    const size = sizeInReply(content);
    if (size <= room || maxBytes === 1) return { ...reply, content };
    maxBytes = Math.max(
      1,
      Math.floor((0.9 * Math.min(maxBytes, reply.end - reply.start) * room) / size),
    );
  }
}

function linesOf({ content }: ReadResult): string[] {
  return content.replace(/\n$/, "").split("\n");
}

function chunkReply({ filePath }: Call, chunk: ReadResult, lines: string[]): object {
  const { startLine, endLine, totalLines, chunkIndex, totalChunks, start, end, truncated } = chunk;
  return {
    content: lines.join("\n"),
    startLine,
    endLine,
    totalLines,
    chunkIndex,
    totalChunks,
    filePath,
    byteOffset: start,
    byteSize: end - start,
    hasMore: chunk.hasMore,
    truncated,
    note: truncated && `The reply is full. stream_large_file goes on from startOffset ${end}.`,
  };
}
