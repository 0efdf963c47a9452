import * as z from "zod/mini";
import { filePath, flag, positive, request } from "./declare";
import { type Eol, session } from "./view";

/** Give `path` or `session`. A file that is open is read with its unsaved edits either way. */
const source = {
  path: z.optional(filePath),
  session: z.optional(session),
  /** For this request alone. Default: that of the file's sessions, or else detected. */
  encoding: z.optional(z.string()),
};

/** Why an end of a byte range moved: it lay inside a character or a CRLF, or past a bound. */
export type MoveReason = "character" | "crlf" | "endOfFile" | "maxBytes";

export interface ReadResult {
  /** The bytes from `start` to `end`: as text, in the form of a chunk's, or in base64. */
  content: string;
  start: number;
  end: number;
  /** Absolute. */
  path: string;
  fileSize: number;
  encoding: string;
  eol: Eol;
  /** The file has unsaved edits, and is read with them. */
  modified?: true;
  /** The file goes on after `end`. */
  hasMore: boolean;
  /** This is not the whole file. */
  partial: boolean;
  /** How much of the file's bytes this is, from 0 to 1. */
  share: number;
  /** `maxBytes` cut the range short. */
  truncated?: true;
  /** While the file is open, only an edit or a rewrite changes this; an append does not. */
  version: number;
  /** By bytes: the range that was asked for. */
  requestedStart?: number;
  requestedEnd?: number;
  /** By bytes: absent if that end did not move. */
  startMoved?: MoveReason;
  endMoved?: MoveReason;
  /** By lines, by line chunks or with `lineNumbers`: the first and the last line in `content`. */
  startLine?: number;
  endLine?: number;
  /** By line chunks; by lines, once the line index knows it. */
  totalLines?: number;
  /** By line chunks. */
  chunkIndex?: number;
  totalChunks?: number;
  /** By line chunks: the lines in a full chunk. */
  chunkSize?: number;
}

/**
 * Reads by bytes, by lines or by line chunks. No range means the whole file. More than 32 MiB is
 * `LIMIT`, unless `maxBytes` is set. A binary file is `BINARY`, unless `base64` is set.
 */
export const read = request("read", {
  ...source,
  /** Both ends widen to whole characters. An `end` past the file means its end. */
  start: z.optional(z.int()),
  end: z.optional(z.int()),
  startLine: z.optional(z.int()),
  /** Inclusive. A line past the last means the last. */
  endLine: z.optional(z.int()),
  /** From 0. */
  chunkIndex: z.optional(z.int()),
  /** Default: 1,000 for CSV; 300 for code, YAML and shell; 200 for XML; 100 for JSON; else 500. */
  linesPerChunk: z.optional(positive),
  /** Puts `N: ` before each line. */
  lineNumbers: flag,
  /** Gives the bytes themselves, of any file, and widens nothing. */
  base64: flag,
  /** Cuts a longer range short: lines after the last whole one that fits, if any does. */
  maxBytes: z.optional(positive),
}).returns<ReadResult>();

/** Lengths are in characters, with no line end and no BOM. An invalid byte is one character. */
export interface Stats {
  size: number;
  encoding: string;
  bom: boolean;
  /** The most common line end. */
  eol: Eol;
  /** How many lines end in each. */
  lineEnds: Record<Eol, number>;
  /** A last line with no line end counts. */
  lines: number;
  emptyLines: number;
  /** Lines that hold nothing but white space, the empty ones included. */
  blankLines: number;
  longestLine: number;
  /** The first line of that length. Absent for a file with no lines. */
  longestLineNumber?: number;
  meanLine: number;
  /** Runs of anything but ASCII white space. */
  words: number;
  characters: number;
  /** Those of the characters that are ASCII letters, digits and white space. */
  letters: number;
  digits: number;
  spaces: number;
  /** Up to ten of each. One of over 1,000 bytes is cut there, and ends in `…`. */
  firstLines: string[];
  lastLines: string[];
  /** The media type, if the file is binary. */
  binary?: string;
}

/** Counts through the whole file. */
export const stats = request("stats", source).returns<Stats>();
