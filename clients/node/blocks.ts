import type { ReadResult } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import { isEscape } from "../../protocol/escapes";
import { KiB } from "../../protocol/limits";
import type { Client, Progress } from "./client";
import { checkSignal } from "./source";

/** V8 maps fresh memory for each string of 128 KiB or more, which costs more than a request does. */
const BLOCK = 88 * KiB;
/** Requests in flight, so that the server works while the caller does. */
const AHEAD = 8;

/** Bytes or lines, as `read` takes them. */
export type BlockRange =
  { start?: number; end?: number } | { startLine?: number; endLine?: number };

export interface BlockOptions {
  base64?: boolean;
  signal?: AbortSignal;
  /** Of the search for the range's lines. */
  onProgress?: (progress: Progress) => void;
}

/** A part of a range. Each starts where the one before it ends. */
export interface Block {
  content: string;
  start: number;
  end: number;
}

/**
 * Reads a range of any size in blocks, a few ahead of the caller. It ends where the file ended at
 * the start, and throws `CONFLICT` if the file is edited or rewritten meanwhile.
 */
export async function* blocks(
  client: Client,
  session: number,
  range: BlockRange,
  { base64, signal, onProgress }: BlockOptions = {},
): AsyncGenerator<Block> {
  checkSignal(signal);
  const watched = { signal, onProgress };
  const first = await client.request(
    "read",
    { session, ...range, base64, maxBytes: BLOCK },
    watched,
  );
  const end = first.truncated ? await endOf(client, session, range, first, watched) : first.end;
  const ahead: Promise<ReadResult>[] = [];
  let block: Block = first;
  for (let asked = first.end; ; ) {
    for (; asked < end && ahead.length < AHEAD; asked += BLOCK) {
      const part = { start: asked, end: Math.min(end, asked + BLOCK) };
      const reply = client.request("read", { session, ...part, base64 });
      // A caller who leaves early never awaits it.
      reply.catch(() => {});
      ahead.push(reply);
    }
    checkSignal(signal);
    yield block;
    const next = await ahead.shift()?.catch(explainShrinking);
    if (!next) return;
    if (next.version !== first.version) throw changed();
    block = withoutOverlap(next, block.end);
  }
}

async function endOf(
  client: Client,
  session: number,
  range: BlockRange,
  { fileSize }: ReadResult,
  watched: BlockOptions,
): Promise<number> {
  const { end = fileSize, endLine } = range as { end?: number; endLine?: number };
  if (endLine === undefined) return Math.min(end, fileSize);
  return (await lineStart(client, session, endLine + 1, watched)) ?? fileSize;
}

/** The offset of a line; nothing if the file has no such line. */
export async function lineStart(
  client: Client,
  session: number,
  line: number,
  { signal, onProgress }: BlockOptions,
): Promise<number | undefined> {
  try {
    const startLine = Math.min(line, Number.MAX_SAFE_INTEGER);
    const probe = { session, startLine, base64: true, maxBytes: 1 };
    return (await client.request("read", probe, { signal, onProgress })).start;
  } catch (error) {
    if (error instanceof ChunkError && error.code === "INVALID_RANGE") return undefined;
    throw error;
  }
}

/** A character that lies across an edge comes with both blocks; if it is escapes, one for a byte. */
function withoutOverlap({ content, start, end }: ReadResult, from: number): Block {
  if (start === from) return { content, start, end };
  const codePoint = content.codePointAt(0) as number;
  const length = isEscape(codePoint) ? 2 * (from - start) : codePoint > 0xffff ? 2 : 1;
  return { content: content.slice(length), start: from, end };
}

function explainShrinking(error: unknown): never {
  throw error instanceof ChunkError && error.code === "INVALID_RANGE" ? changed() : error;
}

function changed(): ChunkError {
  return new ChunkError(
    "CONFLICT",
    "The file was edited, truncated or replaced while it was being read. Start again.",
  );
}
