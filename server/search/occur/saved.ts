import { setImmediate as breathe } from "node:timers/promises";
import * as z from "zod/mini";
import { natural, positive } from "../../../protocol/declare";
import { ChunkError } from "../../../protocol/errors";
import { KiB, MiB } from "../../../protocol/limits";
import { query } from "../../../protocol/search";
import type { Document } from "../../document/document";
import { DiskFile } from "../../io/disk-file";
import { GrowingBytes } from "../../io/growing-bytes";
import { writeNewFile } from "../../io/new-file";
import { readSource } from "../../io/source";
import { checkCancelled, type Work } from "../../io/work";
import { RECORD_CAPACITY, RecordCursor, writeRecord } from "./record";
import { OccurResult } from "./result";

// A saved result is JSON Lines: the header, then one line for each hit. docs/occur.md describes it.
const FORMAT = "chunkls-occur";
const VERSION = 1;

/** A document up to this size is hashed whole, and a larger one in as many samples as fit. */
const HASHED_BYTES = MiB;
const SAMPLE_SIZE = 64 * KiB;
const LONGEST_SAVED_LINE = MiB;

const versionSchema = z.object({ version: positive, format: z.literal(FORMAT) });

const headerSchema = z.object({
  query,
  complete: z.boolean(),
  matchedLines: natural,
  total: natural,
  file: z.object({
    path: z.string(),
    size: natural,
    sha256: z.string(),
    mtimeMs: z.optional(z.number()),
  }),
});

const hitSchema = z
  .object({
    line: positive,
    lineStart: natural,
    lineEnd: natural,
    start: natural,
    offset: natural,
    text: z.string().check(z.maxLength(RECORD_CAPACITY)),
    ranges: z.array(natural).check(z.maxLength(RECORD_CAPACITY)),
    context: z.boolean(),
    clipped: z.boolean(),
    crlf: z.boolean(),
  })
  .check(
    z.refine(({ text, ranges, lineStart, lineEnd }) => {
      const rising = ranges.every((index, i) => index <= (ranges[i + 1] ?? text.length));
      return rising && ranges.length % 2 === 0 && lineStart <= lineEnd && !text.includes("\0");
    }),
  );

/** Writes the hits at their places of now. Outdated ones have none, and are left out. */
export async function saveResult(
  result: OccurResult,
  path: string,
  overwrite: boolean,
  work: Work,
): Promise<{ total: number }> {
  const { document, store } = result;
  const current = store.pages.find(({ revision }) => !document.reloadedSince(revision));
  const [first, matchedBefore] = current
    ? [current.first, current.matchedBefore]
    : [store.total, store.matchedLines];
  const total = store.total - first;
  const file = await identify(document);
  const header = {
    version: VERSION,
    format: FORMAT,
    query: result.query,
    complete: result.complete,
    matchedLines: result.matchedLines - matchedBefore,
    total,
    // A stale result must not become a fresh one by being saved again.
    file: result.stale ? { ...file, sha256: "" } : file,
  };
  async function* lines() {
    yield Buffer.from(`${JSON.stringify(header)}\n`);
    let written = 0;
    for (const [line, page] of result.stored(first, total)) {
      yield Buffer.from(`${JSON.stringify(await result.current(line, page, work))}\n`);
      work.progress(++written / total);
    }
  }
  await writeNewFile(path, lines(), { overwrite, mode: document.copyMode }, work);
  return { total };
}

/** Throws `INVALID_FORMAT` unless the file is a whole result of a version that this server knows. */
export async function loadResult(
  document: Document,
  path: string,
  work: Work,
): Promise<OccurResult> {
  const file = DiskFile.open(path);
  let result: OccurResult | undefined;
  try {
    const values = jsonLines(file, work);
    const header = parseHeader((await values.next()).value, path);
    const now = await identify(document);
    const loaded = new OccurResult(document, header.query);
    result = loaded;
    loaded.complete = header.complete;
    loaded.matchedLines = header.matchedLines;
    loaded.stale =
      now.size !== header.file.size ||
      now.sha256 !== header.file.sha256 ||
      (now.size > HASHED_BYTES &&
        (now.mtimeMs === undefined || now.mtimeMs !== header.file.mtimeMs));
    const buffer = new GrowingBytes();
    let lastOffset = 0;
    for await (const value of values) {
      const hit = hitSchema.safeParse(value).data;
      if (!hit || hit.offset < lastOffset || (!loaded.stale && hit.lineEnd > now.size)) {
        throw invalid(path, "one of its hits is damaged");
      }
      lastOffset = hit.offset;
      buffer.length = 0;
      writeRecord(buffer, hit);
      const record = new RecordCursor(Buffer.from(buffer.bytes.subarray(0, buffer.length)));
      record.next();
      loaded.store.add(record, document.revision);
    }
    loaded.store.flush(document.revision);
    if (loaded.store.total !== header.total) {
      throw invalid(path, `it has ${loaded.store.total} of its ${header.total} hits`);
    }
    return loaded;
  } catch (error) {
    result?.store.close();
    throw error;
  } finally {
    file.close();
  }
}

function parseHeader(value: unknown, path: string): z.infer<typeof headerSchema> {
  const version = versionSchema.safeParse(value).data?.version;
  if (version === undefined) throw invalid(path, "it is no saved occur result");
  if (version > VERSION)
    throw invalid(path, `it has format version ${version}, from a newer chunkls`);
  const header = headerSchema.safeParse(value).data;
  if (!header) throw invalid(path, "its header is damaged");
  return header;
}

/** A line that is no JSON gives `undefined`. */
async function* jsonLines(file: DiskFile, work: Work): AsyncGenerator<unknown> {
  for (let at = 0; at < file.size; await breathe()) {
    checkCancelled(work);
    work.progress(at / file.size);
    const block = Buffer.allocUnsafe(Math.min(LONGEST_SAVED_LINE, file.size - at));
    readSource(file.source, block, at);
    const length =
      at + block.length === file.size ? block.length : block.lastIndexOf("\n") + 1 || block.length;
    const text = block.toString("utf8", 0, length);
    for (const line of (at === 0 ? text.replace(/^\uFEFF/, "") : text).split("\n")) {
      if (line.trim() !== "") yield parseJson(line);
    }
    at += length;
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

async function identify({ content: { snapshot, size }, file, modified, path }: Document) {
  const hash = (await import("node:crypto")).createHash("sha256");
  const samples = HASHED_BYTES / SAMPLE_SIZE;
  if (size <= HASHED_BYTES) hash.update(snapshot.read(0, size));
  for (let i = 0; size > HASHED_BYTES && i < samples; i++) {
    const start = Math.floor(((size - SAMPLE_SIZE) * i) / (samples - 1));
    hash.update(snapshot.read(start, start + SAMPLE_SIZE));
  }
  const mtimeMs = file && !modified ? Number(file.stats.mtimeMs) : undefined;
  return { path, size, sha256: hash.digest("hex"), mtimeMs };
}

function invalid(path: string, cause: string): ChunkError {
  return new ChunkError("INVALID_FORMAT", `Cannot load ${path}: ${cause}. Run the occur again.`);
}
