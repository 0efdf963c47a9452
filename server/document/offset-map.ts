import type { Scratch } from "../io/scratch";
import type { Change } from "../io/snapshot";
import { lastAtOrBefore } from "../io/sorted";
import { type ByteRange, type Piece, readSource, totalLength } from "../io/source";

/** Where an offset goes when bytes are put in right at it, or the bytes around it are replaced. */
export type Side = "before" | "after";

/** One change, as its range before and after the step. */
interface Shift {
  readonly old: ByteRange;
  readonly new: ByteRange;
}

/**
 * Changes that follow each other, three numbers each: the bytes kept before it, those removed, and
 * those inserted.
 */
type Triples = Float64Array | Uint32Array;

interface Table {
  /** For the old and the new side: the offset at which each page of triples starts. */
  readonly starts: readonly [number[], number[]];
  readonly page: (index: number) => Triples;
}

/** Takes offsets from before an edit step to after it. */
export class OffsetMap {
  private constructor(
    private readonly table: Table,
    /** Which side of the table is the old one. */
    private readonly from: 0 | 1,
  ) {}

  static of(changes: readonly Change[]): OffsetMap {
    const triples = changes.flatMap(({ start, end, insert }, i) => [
      start - (i > 0 ? changes[i - 1].end : 0),
      end - start,
      totalLength(insert),
    ]);
    const page = Float64Array.from(triples);
    return new OffsetMap({ starts: [[0], [0]], page: () => page }, 0);
  }

  /** For a step of any number of changes, which go to `scratch` a page at a time. */
  static builder(scratch: Scratch) {
    const starts: Table["starts"] = [[], []];
    const pieces: Piece[] = [];
    let growth = 0;
    let loaded: { index: number; triples: Triples } | undefined;
    const page = (index: number) => {
      if (loaded?.index === index) return loaded.triples;
      const { source, start, length } = pieces[index];
      loaded = { index, triples: new Uint32Array(length / 4) };
      readSource(source, new Uint8Array(loaded.triples.buffer), start);
      return loaded.triples;
    };
    return {
      /** The first triple's kept bytes count from the old offset `start`. */
      add(start: number, triples: Uint32Array): void {
        starts[0].push(start);
        starts[1].push(start + growth);
        pieces.push(
          scratch.append(new Uint8Array(triples.buffer, triples.byteOffset, triples.byteLength)),
        );
        for (let i = 0; i < triples.length; i += 3) growth += triples[i + 2] - triples[i + 1];
      },
      finish: () => new OffsetMap({ starts, page }, 0),
    };
  }

  invert(): OffsetMap {
    return new OffsetMap(this.table, this.from === 0 ? 1 : 0);
  }

  /** The start of the first change, which is the same offset before and after. */
  get start(): number {
    return this.table.starts[0][0] + this.table.page(0)[0];
  }

  map(offset: number, side: Side): number {
    const shift = this.lastStartingBy(side === "before" ? offset - 1 : offset);
    if (!shift) return offset;
    if (offset >= shift.old.end) return shift.new.end + offset - shift.old.end;
    return side === "before" || offset === shift.old.start ? shift.new.start : shift.new.end;
  }

  /** Whether a change overlaps the range or borders on it. */
  touches({ start, end }: ByteRange): boolean {
    const shift = this.lastStartingBy(end);
    return shift !== undefined && shift.old.end >= start;
  }

  private lastStartingBy(offset: number): Shift | undefined {
    const { starts, page } = this.table;
    const [from, to] = [this.from, 1 - this.from];
    for (let index = lastAtOrBefore(starts[from], offset); index >= 0; index--) {
      const triples = page(index);
      let [oldEnd, newEnd, i] = [starts[from][index], starts[to][index], 0];
      for (; i < triples.length && oldEnd + triples[i] <= offset; i += 3) {
        oldEnd += triples[i] + triples[i + 1 + from];
        newEnd += triples[i] + triples[i + 1 + to];
      }
      if (i === 0) continue;
      return {
        old: { start: oldEnd - triples[i - 2 + from], end: oldEnd },
        new: { start: newEnd - triples[i - 2 + to], end: newEnd },
      };
    }
    return undefined;
  }
}
