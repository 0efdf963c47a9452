import { KiB } from "../../protocol/limits";
import { growTo, loadKernels } from "../scan/bundle";
import type { Place } from "./pair";
import { GREATEST_PART, PART_SLACK, type Side, TEXT_GROWTH } from "./side";

interface Kernels {
  forget(): void;
  absorb(start: number, end: number): void;
  hashLines(
    start: number,
    end: number,
    unit: number,
    pattern: number,
    isLast: boolean,
    hashes: number,
    ends: number,
  ): number;
}

const MOST_LINES_IN_PART = GREATEST_PART + PART_SLACK;
const WORD = 8;

// The kernels' memory holds the hashes, the ends, and then a part with slack after it.
const HASHES_AT = KiB;
const ENDS_AT = HASHES_AT + 4 * MOST_LINES_IN_PART;
const PART_AT = ENDS_AT + 4 * MOST_LINES_IN_PART;
const MEMORY_SIZE = PART_AT + TEXT_GROWTH * MOST_LINES_IN_PART + KiB;

let hasher: ReturnType<typeof loadHasher> | undefined;

/** A window of hashed lines that slides forward through a range. A line may have any length. */
export class Lines {
  private readonly hashes: Int32Array;
  /** The start of each line, and the end of the last. */
  private readonly offsets: Float64Array;
  /** The window starts at index `first`, and lines are hashed up to index `filled`. */
  private first = 0;
  private filled = 0;
  private line = 1;
  private end = -1;

  constructor(
    readonly side: Side,
    private readonly size: number,
  ) {
    this.hashes = new Int32Array(size + MOST_LINES_IN_PART);
    this.offsets = new Float64Array(size + MOST_LINES_IN_PART + 1);
  }

  /** Gives the hashes of the window's lines from `place` on. They are valid until the next call. */
  read(place: Place, end: number): Int32Array {
    const index = this.first + place.line - this.line;
    const isHeld = end === this.end && index >= 0 && index <= this.filled;
    if (isHeld && this.offsets[index] === place.offset) this.first = index;
    else [this.first, this.filled, this.offsets[0]] = [0, 0, place.offset];
    [this.line, this.end] = [place.line, end];
    while (this.filled - this.first < this.size && this.offsets[this.filled] < end) this.hashMore();
    return this.hashes.subarray(this.first, this.first + this.length);
  }

  get length(): number {
    return Math.min(this.size, this.filled - this.first);
  }

  /** No line of the range lies beyond the window. */
  get isLast(): boolean {
    return this.offset(this.length) === this.end;
  }

  /** `index` may be the window's length. */
  offset(index: number): number {
    return this.offsets[this.first + index];
  }

  place(index: number): Place {
    return { offset: this.offset(index), line: this.line + index };
  }

  /** Hashes at least one more line. */
  private hashMore(): void {
    hasher ??= loadHasher();
    const { kernels, memory, hashes, ends } = hasher;
    const { side, offsets } = this;
    const { newline } = side;
    this.hashes.copyWithin(0, this.first, this.filled);
    offsets.copyWithin(0, this.first, this.filled + 1);
    [this.first, this.filled] = [0, this.filled - this.first];

    kernels.forget();
    const pattern = Buffer.alloc(4, newline).readInt32LE();
    for (let start = offsets[this.filled], carried = 0; ; ) {
      const end = side.partEnd(start, this.end);
      const length = carried + side.part(start, end).copy(memory, PART_AT + carried);
      const count = kernels.hashLines(
        PART_AT,
        PART_AT + length,
        newline.length,
        pattern,
        end === this.end,
        HASHES_AT,
        ENDS_AT,
      );
      if (count > 0) {
        this.hashes.set(hashes.subarray(0, count), this.filled);
        if (side.asText) this.findEnds(start, end, count);
        else
          for (let i = 0; i < count; i++) offsets[this.filled + 1 + i] = start - carried + ends[i];
        this.filled += count;
        return;
      }
      // The hash takes whole words, so that it does not depend on where the parts were cut.
      carried = length % WORD;
      kernels.absorb(PART_AT, PART_AT + length - carried);
      memory.copyWithin(PART_AT, PART_AT + length - carried, PART_AT + length);
      start = end;
    }
  }

  /** Text has other offsets than its bytes, but the same lines. */
  private findEnds(start: number, end: number, count: number): void {
    const { format } = this.side.content;
    const bytes = this.side.bytes(start, end);
    for (let i = 1, at = 0; i <= count; i++) {
      const newline = format.findNewline(bytes, at);
      at = newline < 0 ? bytes.length : newline + format.codec.unit;
      this.offsets[this.filled + i] = start + at;
    }
  }
}

function loadHasher() {
  const kernels = loadKernels<Kernels>("diff");
  growTo(kernels.memory, MEMORY_SIZE);
  const { buffer } = kernels.memory;
  return {
    kernels,
    memory: Buffer.from(buffer),
    hashes: new Int32Array(buffer, HASHES_AT, MOST_LINES_IN_PART),
    ends: new Int32Array(buffer, ENDS_AT, MOST_LINES_IN_PART),
  };
}
