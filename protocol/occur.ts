import * as z from "zod/mini";
import { type Empty, filePath, flag, natural, notification, positive, request } from "./declare";
import { type Query, query } from "./search";
import { type Range, session } from "./view";

/** One line of an occur result, with its text as it was found and its place as it is now. */
export interface Hit {
  line: number;
  /** The offset of `text`: the line's start, unless the line is clipped. */
  start: number;
  /** Without the line end. */
  text: string;
  /** The matches in `text`, all on its line 0. */
  ranges: Range[];
  /** Where the hit leads: the offset of its first match, or else `start`. */
  offset: number;
  context?: true;
  /** The line is longer than `text`, which is the part around its first match. */
  clipped?: true;
  /** The line ends in CRLF. */
  crlf?: true;
  /** The file was truncated or replaced since, so the hit leads nowhere. */
  outdated?: true;
}

export interface OccurSummary {
  /** Results count up from 1. */
  occur: number;
  matchedLines: number;
  /** All hits, context lines included: what `occur/page` pages through. */
  total: number;
}

/** A chunk that holds matching lines. */
export interface ChunkCount {
  index: number;
  matchedLines: number;
  /** Where its hits start, for `occur/page`. */
  from: number;
}

const occurId = positive;

/**
 * Lists the matching lines. All are counted and kept until `occur/close` or the session's end; the
 * first `limit` are returned. Parts stream those same hits as they are found, then counts alone;
 * the first part comes at once, and `occur/page` works from then on.
 */
export const occur = request("occur", {
  session,
  query,
  /** Lines of context. */
  before: z.optional(natural),
  after: z.optional(natural),
  /** Lists the lines with no match. */
  invert: flag,
  /** Only the lines that overlap these offsets. */
  start: z.optional(natural),
  end: z.optional(natural),
  /** Default 1,000. */
  limit: z.optional(natural),
  /** Ends the scan after so many matching lines, as `grep -m` does. */
  stopAfter: z.optional(natural),
  /** Only counts: no hit is kept. */
  countOnly: flag,
}).returns<
  OccurSummary & { hits: Hit[]; complete: boolean },
  OccurSummary & { from: number; hits: Hit[] }
>();

/** Gives hits from number `from`, counted from 0. `limit` is 1,000 by default. */
export const occurPage = request("occur/page", {
  occur: occurId,
  from: natural,
  limit: z.optional(natural),
}).returns<OccurSummary & { hits: Hit[] }>();

/**
 * Gives hits from number `from` as the bytes that `grep -n` prints, in UTF-8, and faster than
 * `occur/page` does: whole lines, numbered as they were found. A reply holds a bounded amount, and
 * may end inside a long line. `CONFLICT` if the file no longer has such a line.
 */
export const occurListing = request("occur/listing", {
  occur: occurId,
  from: natural,
  /** Bytes of the first line that were given already. */
  skip: z.optional(natural),
  /** The number of the hit to stop before. Default: `total`. */
  to: z.optional(natural),
  /** Puts `--` between lines that are not neighbours. */
  separators: flag,
}).returns<{
  base64: string;
  /** Where to go on. Absent if nothing is left. */
  next?: { from: number; skip: number };
}>();

/**
 * Tells where in the file the hits lie: the chunks with matching lines, at the session's batch
 * size, from chunk index `from` on. `limit` is 1,000 by default.
 */
export const occurChunks = request("occur/chunks", {
  occur: occurId,
  from: z.optional(natural),
  limit: z.optional(positive),
}).returns<{
  chunks: ChunkCount[];
  /** The `from` of the next page, if there is one. */
  next?: number;
}>();

/** Keeps a result in a file. `EEXIST` if the path exists, unless `force`. */
export const occurSave = request("occur/save", {
  occur: occurId,
  path: filePath,
  force: flag,
}).returns<{ total: number }>();

/** Opens a saved result for a session. */
export const occurLoad = request("occur/load", {
  session,
  path: filePath,
  limit: z.optional(natural),
}).returns<
  OccurSummary & {
    hits: Hit[];
    complete: boolean;
    query: Query;
    /** The session's file is not as it was when the result was saved, so hits may lead astray. */
    stale: boolean;
  }
>();

/**
 * Writes the matching lines, whole, to a new file, in the source's encoding. `EEXIST` if the path
 * exists, unless `force`.
 */
export const occurExport = request("occur/export", {
  occur: occurId,
  path: filePath,
  force: flag,
}).returns<{ lines: number; bytesWritten: number }>();

export const occurClose = request("occur/close", { occur: occurId }).returns<Empty>();

/**
 * A followed file brought new hits. Hits from number `from` on are new or have changed, as a
 * half-written line does; `occur/page` gives them.
 */
export const occurChanged = notification("occur/changed").carries<
  OccurSummary & { session: number; from: number }
>();
