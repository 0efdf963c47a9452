import type { ReadResult } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import { KiB } from "../../protocol/limits";
import type { Client, RequestOptions } from "./client";
import type { Form } from "./forms";
import { SharedFile } from "./shared-file";
import { checkSignal } from "./source";

/** V8 maps fresh memory for each string of 128 KiB or more, which costs more than a request does. */
const BLOCK = 60 * KiB;
/** Requests in flight, so that the server works while the caller does. */
const AHEAD = 16;
const CR = 0x0d;

/** Bytes or lines, as `read` takes them. */
export interface BlockRange {
  start?: number;
  end?: number;
  startLine?: number;
  endLine?: number;
}

/** Reads more of the file as it was at the start, or else throws `CONFLICT`. */
type Ask = (start: number, end: number) => Promise<ReadResult>;

/**
 * Reads a range of any size in blocks, a little ahead of the caller, up to where the file ended at
 * the start. `watched` is for the search for the range's lines, and its signal for all.
 */
export async function* blocks<Block>(
  client: Client,
  session: number,
  range: BlockRange,
  form: Form<Block>,
  watched: RequestOptions = {},
): AsyncGenerator<Block, void> {
  const { base64 } = form;
  const opening = { session, ...range, base64, maxBytes: BLOCK };
  const first = await client.request("read", opening, watched);
  checkSignal(watched.signal);
  yield form.fromReply(first, first.start);
  if (!first.truncated) return;

  const { version } = first;
  const ask: Ask = async (start, end) => {
    const reply = await client.request("read", { session, start, end, base64 }).catch(explain);
    if (reply.version !== version) throw changed();
    return reply;
  };
  const end = await endOf(client, session, range, first, watched);
  const isOnDisk = client.isLocal && !first.modified && form.suits(first);
  const file = isOnDisk ? await SharedFile.open(first.path) : undefined;
  try {
    const rest = file
      ? fromDisk(file, first.end, end, form, ask)
      : fromServer(first.end, end, form, ask);
    for await (const block of rest) {
      checkSignal(watched.signal);
      yield block;
    }
  } finally {
    await file?.close();
  }
}

/** Where a range ends, in the file as the reply `first` saw it. */
export async function endOf(
  client: Client,
  session: number,
  { end, endLine }: BlockRange,
  { fileSize }: ReadResult,
  watched: RequestOptions,
): Promise<number> {
  const after = endLine ? await lineStart(client, session, endLine + 1, watched) : end;
  return Math.min(after ?? fileSize, fileSize);
}

/** The offset of a line; nothing if the file has no such line. */
export async function lineStart(
  client: Client,
  session: number,
  line: number,
  watched: RequestOptions,
): Promise<number | undefined> {
  const startLine = Math.min(line, Number.MAX_SAFE_INTEGER);
  try {
    const probe = { session, startLine, base64: true, maxBytes: 1 };
    return (await client.request("read", probe, watched)).start;
  } catch (error) {
    if (isOutOfRange(error)) return undefined;
    throw error;
  }
}

async function* fromServer<Block>(start: number, end: number, form: Form<Block>, ask: Ask) {
  const ahead: Promise<ReadResult>[] = [];
  for (let [at, asked] = [start, start]; at < end; ) {
    for (; asked < end && ahead.length < AHEAD; asked += BLOCK) {
      const reply = ask(asked, Math.min(end, asked + BLOCK));
      // A caller who leaves early never awaits it.
      reply.catch(() => {});
      ahead.push(reply);
    }
    const reply = await (ahead.shift() as Promise<ReadResult>);
    yield form.fromReply(reply, at);
    at = reply.end;
    // The connection's table of requests keeps a reply alive until the next full collection.
    reply.content = "";
  }
}

/**
 * A pipe and JSON alone cost as much as all of readline, so plain text goes past them. The server
 * still decodes any block that is not plain, and judges every change to the file.
 */
async function* fromDisk<Block>(
  file: SharedFile,
  start: number,
  end: number,
  form: Form<Block>,
  ask: Ask,
) {
  let reading = file.read(start, end);
  for (let [at, pageStart] = [start, start]; at < end; ) {
    const { bytes, touched } = await reading;
    if (touched) await ask(at, at);
    if (bytes.length === 0) return yield* fromServer(at, end, form, ask);
    const isLast = pageStart + bytes.length === end;
    const pageEnd = isLast ? end : pageStart + (cutNear(bytes, bytes.length - 1) || bytes.length);
    if (!isLast) reading = file.read(pageEnd, end);

    while (at < pageEnd) {
      const cut =
        at + BLOCK < pageEnd ? cutNear(bytes, at + BLOCK - pageStart) : pageEnd - pageStart;
      const block = form.fromDisk(bytes.subarray(at - pageStart, cut));
      const reply = block ? undefined : await ask(at, pageStart + cut);
      yield block ?? form.fromReply(reply as ReadResult, at);
      at = reply?.end ?? pageStart + cut;
    }
    pageStart = pageEnd;
  }
}

/** The last place at or just before `index` that is inside no UTF-8 character and no CRLF. */
function cutNear(bytes: Buffer, index: number): number {
  let cut = index;
  while (cut > Math.max(0, index - 3) && (bytes[cut] & 0xc0) === 0x80) cut--;
  return bytes[cut - 1] === CR && bytes[cut] === 0x0a ? cut - 1 : cut;
}

function isOutOfRange(error: unknown): boolean {
  return error instanceof ChunkError && error.code === "INVALID_RANGE";
}

function explain(error: unknown): never {
  throw isOutOfRange(error) ? changed() : error;
}

function changed(): ChunkError {
  return new ChunkError(
    "CONFLICT",
    "The file was edited, truncated or replaced while it was being read. Start again.",
  );
}
