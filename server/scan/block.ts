import { KiB } from "../../protocol/limits";
import type { Snapshot } from "../io/snapshot";
import type { TextFormat } from "../text/format";
import { growTo, loadKernels } from "./bundle";

interface Kernels {
  count(start: number, end: number, unit: number, pattern: number): number;
  next(start: number, end: number, unit: number, pattern: number): number;
  previous(start: number, end: number, unit: number, pattern: number): number;
  find(start: number, end: number, needle: number, length: number, i: number, j: number): number;
  candidateLines(start: number, end: number, newline: number, output: number, room: number): number;
}

/** Bytes to look for: a text byte `b` fits place `i` if `(b | masks[i]) === bytes[i]`. */
export interface Needle {
  readonly bytes: Uint8Array;
  readonly masks: Uint8Array;
}

/** A needle in the kernels' memory, with the two of its places that are tested first. */
export interface PlacedNeedle {
  readonly address: number;
  readonly length: number;
  readonly rare: readonly [number, number];
}

/** The same as in the kernels. */
export const NEEDLE_ROOM = 32;

/** The first states of every automaton, as in the kernels. */
export const STATE = { matched: 0, skipping: 1, lineStart: 2 } as const;
export const MOST_STATES = 512;

// The memory holds an automaton, needles, the automaton's findings, the block, and then slack for
// loads that run past the block's end.
const ROW_SIZE = 4 * 256;
const NEEDLES_AT = MOST_STATES * ROW_SIZE;
const FINDINGS_AT = NEEDLES_AT + 32 * KiB;
const MOST_FINDINGS = 4096;
const BLOCK_AT = NEEDLES_AT + 64 * KiB;
const SLACK = 64 * KiB;

let kernels: (Kernels & { memory: WebAssembly.Memory }) | undefined;
let memory = Buffer.alloc(0);

/**
 * A stretch of a snapshot, read straight into the kernels' memory. All methods take and give the
 * snapshot's offsets. A thread has one such memory, so a block is valid until any other is loaded.
 */
export class Block {
  start = 0;
  end = 0;
  private readonly kernels: Kernels;
  private readonly unit: number;
  private readonly newline: number;
  /** Added to an offset, gives its address. */
  private shift = 0;

  constructor(
    private readonly snapshot: Snapshot,
    format: TextFormat,
  ) {
    this.kernels = reserve(0);
    this.unit = format.codec.unit;
    this.newline = Buffer.alloc(4, format.newline).readInt32LE();
  }

  /** `start` must be at a code unit. */
  load(start: number, end: number): void {
    reserve(end - start);
    this.snapshot.readInto(memory.subarray(BLOCK_AT, BLOCK_AT + end - start), start);
    this.start = start;
    this.end = end;
    this.shift = BLOCK_AT - start;
  }

  holds(start: number, end: number): boolean {
    return start >= this.start && end <= this.end;
  }

  /** A view, and no copy. */
  bytes(start: number, end: number): Buffer {
    return memory.subarray(start + this.shift, end + this.shift);
  }

  /** One character for each byte. */
  latin1(start: number, end: number): string {
    return memory.toString("latin1", start + this.shift, end + this.shift);
  }

  /** `start` must be at a code unit. */
  countNewlines(start: number, end: number): number {
    return this.kernels.count(start + this.shift, end + this.shift, this.unit, this.newline);
  }

  /** The offset after the first newline that ends after `start` and by `end`, or -1. */
  afterNextNewline(start: number, end: number): number {
    const from = this.unitStart(start + this.shift);
    const found = this.kernels.next(from, end + this.shift, this.unit, this.newline);
    return found < 0 ? -1 : found + this.unit - this.shift;
  }

  /** The end of the line that holds `offset`, or `limit` if that comes first. */
  lineEnd(offset: number, limit: number): number {
    const end = this.afterNextNewline(offset, limit);
    return end < 0 ? limit : end;
  }

  /** The offset after the last newline from `start` that ends by `end`, or -1. */
  afterLastNewline(start: number, end: number): number {
    const to = this.unitStart(end + this.shift);
    const found = this.kernels.previous(start + this.shift, to, this.unit, this.newline);
    return found < 0 ? -1 : found + this.unit - this.shift;
  }

  /** The offset of the first place from `start` where the needle stands and ends by `end`, or -1. */
  find({ address, length, rare }: PlacedNeedle, start: number, end: number): number {
    const { shift } = this;
    const found = this.kernels.find(start + shift, end + shift, address, length, rare[0], rare[1]);
    return found < 0 ? -1 : found - shift;
  }

  /** Writes a needle to one of a few hundred slots, where it stays until the slot is used again. */
  place(needle: Needle, slot: number, rare: readonly [number, number]): PlacedNeedle {
    const address = NEEDLES_AT + 2 * NEEDLE_ROOM * slot;
    memory.fill(0xff, address, address + 2 * NEEDLE_ROOM);
    memory.set(needle.bytes, address);
    memory.set(needle.masks, address + NEEDLE_ROOM);
    return { address, length: needle.bytes.length, rare };
  }

  /** Takes 256 entries a state, each the next state. It stays until another is placed. */
  placeAutomaton(table: Uint16Array): void {
    const rows = new Uint32Array(memory.buffer, 0, table.length);
    for (let i = 0; i < table.length; i++) rows[i] = table[i] * ROW_SIZE;
  }

  /**
   * An offset in each of the whole lines from `start` to `end` in which the automaton reaches
   * `STATE.matched`, in order; nothing if there are thousands. For one-byte code units only.
   */
  candidateLines(start: number, end: number): number[] | undefined {
    const { shift, newline } = this;
    const count = this.kernels.candidateLines(
      start + shift,
      end + shift,
      newline & 0xff,
      FINDINGS_AT,
      MOST_FINDINGS,
    );
    if (count === MOST_FINDINGS) return undefined;
    return Array.from(
      new Uint32Array(memory.buffer, FINDINGS_AT, count).sort(),
      (address) => address - shift,
    );
  }

  private unitStart(address: number): number {
    return address & -this.unit;
  }
}

function reserve(blockLength: number): Kernels {
  kernels ??= loadKernels<Kernels>("scan");
  const size = BLOCK_AT + blockLength + SLACK;
  if (size > memory.length) {
    growTo(kernels.memory, size);
    memory = Buffer.from(kernels.memory.buffer);
  }
  return kernels;
}
