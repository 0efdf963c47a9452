import { readSync } from "node:fs";
import { ChunkError } from "../../protocol/errors";

/**
 * Bytes that can be read by position. Sources are plain data, because descriptors and shared
 * memory are valid in every thread.
 */
export type Source = FileSource | MemorySource;

export interface FileSource {
  readonly fd: number;
  /** For messages. */
  readonly path: string;
  /** Names the content in the block cache: a file whose bytes change needs a new one. */
  id: number;
}

export interface MemorySource {
  /** Over a SharedArrayBuffer, so that it passes to a worker without a copy. */
  readonly bytes: Uint8Array;
}

/** A run of a source's bytes. */
export interface Piece {
  readonly source: Source;
  readonly start: number;
  readonly length: number;
}

/** From `start` up to, and without, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

let lastId = 0;

export function newSourceId(): number {
  return ++lastId;
}

export function fileSource(fd: number, path: string): FileSource {
  return { fd, path, id: newSourceId() };
}

export function totalLength(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0);
}

/** Fills all of `target`. Throws `CONFLICT` if the file has become too short for that. */
export function readSource(source: Source, target: Uint8Array, position: number): void {
  if ("bytes" in source) {
    target.set(source.bytes.subarray(position, position + target.length));
  } else if (readUpTo(source.fd, target, position) < target.length) {
    throw new ChunkError(
      "CONFLICT",
      `Another program truncated ${source.path} while it was being read. Try again.`,
    );
  }
}

/** Fills `target` as far as the file goes, and tells how far that is. */
export function readUpTo(fd: number, target: Uint8Array, position: number): number {
  let filled = 0;
  while (filled < target.length) {
    const count = readSync(fd, target, filled, target.length - filled, position + filled);
    if (count === 0) break;
    filled += count;
  }
  return filled;
}
