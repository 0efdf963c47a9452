import * as z from "zod/mini";
import { filePath, flag, positive, request } from "./declare";
import { type Eol, session } from "./view";

/** Give `path` or `session`. */
const source = {
  path: z.optional(filePath),
  session: z.optional(session),
  /** With `path`. Default: detected. */
  encoding: z.optional(z.string()),
};

/** Reads by bytes, by lines or by line chunks. No range means the whole file. */
export const read = request("read", {
  ...source,
  start: z.optional(z.int()),
  end: z.optional(z.int()),
  startLine: z.optional(z.int()),
  /** Inclusive. */
  endLine: z.optional(z.int()),
  chunkIndex: z.optional(z.int()),
  linesPerChunk: z.optional(positive),
  /** Puts `N: ` before each line. */
  lineNumbers: flag,
  /** Gives the bytes themselves. */
  base64: flag,
}).returns<{ content: string; start: number; end: number; fileSize: number; hasMore: boolean }>();

/** Counts through the whole file. */
export const stats = request("stats", source).returns<{
  size: number;
  encoding: string;
  bom: boolean;
  eol: Eol;
  lines: number;
  emptyLines: number;
  longestLine: number;
  meanLine: number;
  words: number;
  firstLines: string[];
  lastLines: string[];
}>();
