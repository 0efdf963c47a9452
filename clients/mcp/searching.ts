import * as z from "zod";
import type { Hit, Query } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import { drawEscapes } from "../../protocol/escapes";
import { defaultLinesPerChunk } from "../../protocol/file-kind";
import { lineStart } from "../node/blocks";
import { type Call, defineTool, REPLY_BYTES, sizeInReply } from "./tool";

/** A reply holds one result at the least, and a line of context can be 4 KiB. */
const MOST_CONTEXT = 100;

export const search = defineTool({
  name: "search_in_large_file",
  title: "Search a file",
  description: "Finds the lines that match a pattern in a file of any size, with their context.",
  input: {
    pattern: z.string().describe("Plain text, unless regex is set"),
    regex: z.boolean().default(false).describe("Takes the pattern as a JavaScript expression"),
    caseSensitive: z.boolean().default(false),
    maxResults: z.int().min(1).default(100).describe("The most matching lines to give"),
    contextBefore: z.int().min(0).default(2).describe("Lines to give before each"),
    contextAfter: z.int().min(0).default(2).describe("Lines to give after each"),
    startLine: z.int().min(1).default(1).describe("The first line to search, from 1"),
    endLine: z.int().min(1).optional().describe("The last line to search"),
  },
  async run(call, input) {
    const { pattern, maxResults, startLine, endLine } = input;
    const query: Query = {
      pattern,
      syntax: input.regex ? "regex" : "literal",
      case: input.caseSensitive ? "sensitive" : "insensitive",
    };
    const before = Math.min(input.contextBefore, MOST_CONTEXT);
    const after = Math.min(input.contextAfter, MOST_CONTEXT);
    const range = await bytesOf(call, startLine, endLine);
    const selection = { ...range, before, after, stopAfter: maxResults, ...call.watched };
    const hits = range ? call.client.hits(call.session, query, selection) : [];

    const results: Result[] = [];
    let size = 0;
    for await (const group of withContext(hits, before, after)) {
      const result = toResult(call, group);
      size += sizeInReply(result);
      if (size > REPLY_BYTES && results.length > 0) break;
      results.push(result);
    }
    const truncated = size > REPLY_BYTES || results.length === maxResults || undefined;
    const next = (results.at(-1)?.lineNumber ?? 0) + 1;
    const note = truncated && `There may be more. Call again with startLine ${next}.`;
    return { totalResults: results.length, results, truncated, note };
  },
});

/** Nothing if the lines lie past the end of the file. */
async function bytesOf({ client, session, watched }: Call, first: number, last = Infinity) {
  if (first > last) {
    const message = `startLine, ${first}, is after endLine, ${last}. Swap them.`;
    throw new ChunkError("INVALID_RANGE", message);
  }
  const start = await lineStart(client, session, first, watched);
  const end = last < Infinity ? await lineStart(client, session, last + 1, watched) : undefined;
  return start === undefined ? undefined : { start, end };
}

interface Group {
  readonly hit: Hit;
  readonly before: Hit[];
  readonly after: Hit[];
}

/** Gives each matching line its own context, which may hold other matching lines. */
async function* withContext(hits: AsyncIterable<Hit> | Hit[], before: number, after: number) {
  const recent: Hit[] = [];
  const waiting: Group[] = [];
  for await (const hit of hits) {
    for (const group of waiting) if (hit.line <= group.hit.line + after) group.after.push(hit);
    while (recent.length > 0 && recent[0].line < hit.line - before) recent.shift();
    if (!hit.context) waiting.push({ hit, before: [...recent], after: [] });
    recent.push(hit);
    while (waiting.length > 0 && waiting[0].hit.line + after <= hit.line)
      yield waiting.shift() as Group;
  }
  yield* waiting;
}

type Result = ReturnType<typeof toResult>;

function toResult({ filePath }: Call, { hit, before, after }: Group) {
  const lineContent = drawEscapes(hit.text);
  const drawn = (index: number) =>
    lineContent === hit.text ? index : drawEscapes(hit.text.slice(0, index)).length;
  const context = ({ text, clipped }: Hit) => drawEscapes(text) + (clipped ? "…" : "");
  return {
    lineNumber: hit.line,
    lineContent,
    matchPositions: hit.ranges.map(({ start, end }) => ({
      start: drawn(start.character),
      end: drawn(end.character),
    })),
    contextBefore: before.map(context),
    contextAfter: after.map(context),
    chunkIndex: Math.floor((hit.line - 1) / defaultLinesPerChunk(filePath)),
    byteOffset: hit.start,
    clipped: hit.clipped,
  };
}
