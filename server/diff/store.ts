import type { Hunk, Span } from "../../protocol/diff";
import { Scratch } from "../io/scratch";
import type { Pair, Place } from "./pair";

const NUMBERS_PER_SPAN = 4;
export const NUMBERS_PER_HUNK = 2 * NUMBERS_PER_SPAN;
const HUNK_SIZE = NUMBERS_PER_HUNK * Float64Array.BYTES_PER_ELEMENT;

export function writeHunk(
  numbers: Float64Array,
  index: number,
  start: Pair<Place>,
  end: Pair<Place>,
): void {
  writeSpan(numbers, index * NUMBERS_PER_HUNK, start.a, end.a);
  writeSpan(numbers, index * NUMBERS_PER_HUNK + NUMBERS_PER_SPAN, start.b, end.b);
}

function writeSpan(numbers: Float64Array, at: number, start: Place, end: Place): void {
  numbers[at] = start.offset;
  numbers[at + 1] = end.offset;
  numbers[at + 2] = start.line;
  numbers[at + 3] = end.line - start.line;
}

/** Any number of hunks in flat memory, at the places where they were found. */
export class HunkStore {
  private readonly scratch = new Scratch();

  get total(): number {
    return this.scratch.size / HUNK_SIZE;
  }

  /** Takes what `writeHunk` wrote, from the start of its buffer. */
  add(numbers: Float64Array): void {
    this.scratch.append(new Uint8Array(numbers.buffer, 0, numbers.byteLength));
  }

  read(from: number, limit: number): Hunk[] {
    const count = Math.min(limit, this.total - from);
    if (count <= 0) return [];
    const numbers = new Float64Array(count * NUMBERS_PER_HUNK);
    this.scratch
      .read(from * HUNK_SIZE, (from + count) * HUNK_SIZE)
      .copy(new Uint8Array(numbers.buffer));
    const span = (at: number): Span => ({
      start: numbers[at],
      end: numbers[at + 1],
      line: numbers[at + 2],
      lineCount: numbers[at + 3],
    });
    return Array.from({ length: count }, (_, i) => ({
      a: span(i * NUMBERS_PER_HUNK),
      b: span(i * NUMBERS_PER_HUNK + NUMBERS_PER_SPAN),
    }));
  }

  close(): void {
    this.scratch.close();
  }
}
