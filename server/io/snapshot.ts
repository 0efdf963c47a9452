import { KiB } from "../../protocol/limits";
import type { BlockCache } from "./block-cache";
import { lastAtOrBefore } from "./sorted";
import { type ByteRange, type Piece, readSource } from "./source";

/** A larger read would push more out of the cache than it is likely to gain. */
const GREATEST_CACHED_READ = 64 * KiB;

/** Puts `insert` in place of a range. */
export interface Change extends ByteRange {
  readonly insert: readonly Piece[];
}

/** An immutable sequence of bytes, as a table of pieces. `pieces` can pass to a worker. */
export class Snapshot {
  readonly pieces: readonly Piece[];
  readonly size: number;
  /** The offset of each piece. */
  private readonly offsets: number[] = [];

  constructor(
    pieces: readonly Piece[],
    private readonly cache?: BlockCache,
  ) {
    this.pieces = joinNeighbours(pieces);
    let size = 0;
    for (const piece of this.pieces) {
      this.offsets.push(size);
      size += piece.length;
    }
    this.size = size;
  }

  read(start: number, end: number): Buffer {
    const bytes = Buffer.allocUnsafe(end - start);
    this.fill(bytes, start, bytes.length <= GREATEST_CACHED_READ ? this.cache : undefined);
    return bytes;
  }

  /** Fills `target` from `start` on, past the cache. */
  readInto(target: Uint8Array, start: number): void {
    this.fill(target, start);
  }

  /** The pieces that hold a range, cut to it. */
  slice(start: number, end: number): Piece[] {
    if (start < 0 || end > this.size) {
      throw new RangeError(`Bytes ${start} to ${end} lie outside a snapshot of ${this.size}`);
    }
    const pieces: Piece[] = [];
    for (let i = lastAtOrBefore(this.offsets, start), at = start; at < end; i++) {
      const piece = this.pieces[i];
      const skipped = at - this.offsets[i];
      const length = Math.min(piece.length - skipped, end - at);
      pieces.push({ source: piece.source, start: piece.start + skipped, length });
      at += length;
    }
    return pieces;
  }

  /** `changes` are in order and do not overlap; all count in this snapshot's offsets. */
  with(changes: readonly Change[]): Snapshot {
    const parts: (readonly Piece[])[] = [];
    let at = 0;
    for (const { start, end, insert } of changes) {
      parts.push(this.slice(at, start), insert);
      at = end;
    }
    parts.push(this.slice(at, this.size));
    return new Snapshot(parts.flat(), this.cache);
  }

  private fill(target: Uint8Array, offset: number, cache?: BlockCache): void {
    let filled = 0;
    for (const { source, start, length } of this.slice(offset, offset + target.length)) {
      const part = length === target.length ? target : target.subarray(filled, filled + length);
      if (cache && "fd" in source) cache.read(source, part, start);
      else readSource(source, part, start);
      filled += length;
    }
  }
}

function joinNeighbours(pieces: readonly Piece[]): Piece[] {
  const joined: Piece[] = [];
  for (const piece of pieces) {
    const last = joined.at(-1);
    if (last?.source === piece.source && last.start + last.length === piece.start) {
      joined[joined.length - 1] = { ...last, length: last.length + piece.length };
    } else if (piece.length > 0) {
      joined.push(piece);
    }
  }
  return joined;
}
