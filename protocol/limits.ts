import { ChunkError } from "./errors";

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

/** Past one of these the server answers `LIMIT`. Files and lines have no limit. */
export const LIMITS = {
  /** Bytes in a chunk, or in one `read`. */
  chunk: 32 * MiB,
  /** Bytes in one incoming message. */
  message: 256 * MiB,
  /** Bytes in one match. */
  match: MiB,
  /** Bytes in a pattern. */
  pattern: 64 * KiB,
  /** Levels of nesting in JSON mode. */
  nesting: 10_000,
  /** Open sessions. */
  sessions: 1024,
  /** Lines of context on each side of an occur hit. */
  context: 10_000,
  /** Hits, hunks or chunks in one reply. */
  page: 100_000,
} as const;

export type Limit = keyof typeof LIMITS;

const BYTE_LIMITS: readonly Limit[] = ["chunk", "message", "match", "pattern"];

/** Throws `LIMIT` when `value` is past the limit. `subject` starts the message. */
export function checkLimit(limit: Limit, value: number, subject: string, advice: string): void {
  if (value > LIMITS[limit]) throw limitError(limit, subject, advice);
}

export function limitError(limit: Limit, subject: string, advice: string): ChunkError {
  const value = LIMITS[limit];
  const shown = BYTE_LIMITS.includes(limit) ? `${formatSize(value)} (${value} bytes)` : value;
  const message = `${subject} is past the ${limit} limit of ${shown}. ${advice}`;
  return new ChunkError("LIMIT", message, { limit, value });
}

/** A size for people: `512 B`, `1.5 MiB`. */
export function formatSize(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / KiB ** power).toFixed(1))} ${units[power]}`;
}
