import { KiB } from "../../../protocol/limits";
import type { Block, Needle, PlacedNeedle } from "../../scan/block";

/** How much of a block is studied to learn which bytes are rare. */
const SAMPLE_SIZE = 32 * KiB;
/** What a line costs that a needle passes on to the regex, in bytes that a pass could scan. */
const CANDIDATE_COST = 8 * KiB;

/** Finds the places in a block that may hold a match. It may be wrong there, but misses none. */
export class NeedleFinder {
  private readonly needles: PlacedNeedle[];
  /** For each needle, its next place; -1 if it must be sought. */
  private readonly next: number[];

  /** Picks the set, and the bytes of its needles, that are rarest in the loaded block. */
  constructor(
    private readonly block: Block,
    sets: readonly (readonly Needle[])[],
  ) {
    const end = Math.min(block.end, block.start + SAMPLE_SIZE);
    const sample = block.bytes(block.start, end);
    const frequencies = new Uint32Array(256);
    for (let i = 0; i < sample.length; i++) frequencies[sample[i]]++;

    const place = (set: readonly Needle[]) =>
      set.map((needle, slot) => block.place(needle, slot, rarestPair(needle, sample, frequencies)));
    const cost = (needle: PlacedNeedle) => {
      let places = 0;
      for (
        let at = block.find(needle, block.start, end);
        at >= 0;
        at = block.find(needle, at + 1, end)
      )
        places++;
      return sample.length + places * CANDIDATE_COST;
    };
    const costs = sets.map((set) => place(set).reduce((sum, needle) => sum + cost(needle), 0));
    this.needles = place(sets[costs.indexOf(Math.min(...costs))]);
    this.next = this.needles.map(() => -1);
  }

  /** Call when the block, or the `end` given to `find`, has changed. */
  reset(): void {
    this.next.fill(-1);
  }

  /** The first place from `start` on where a needle stands and ends by `end`; Infinity if none. */
  find(start: number, end: number): number {
    let first = Infinity;
    for (let i = 0; i < this.needles.length; i++) {
      if (this.next[i] < start) {
        const found = this.block.find(this.needles[i], start, end);
        this.next[i] = found < 0 ? Infinity : found;
      }
      first = Math.min(first, this.next[i]);
    }
    return first;
  }
}

/** The needle's rarest byte, and the one that stands least often together with it. */
function rarestPair(
  { bytes, masks }: Needle,
  sample: Buffer,
  frequencies: Uint32Array,
): [number, number] {
  const places = [...bytes.keys()];
  const alone = places.map((i) =>
    frequencies.reduce(
      (sum, count, byte) => ((byte | masks[i]) === bytes[i] ? sum + count : sum),
      0,
    ),
  );
  const first = alone.indexOf(Math.min(...alone));
  const together = places.map((i): number =>
    i === first ? Infinity : alone[i] / (sample.length + 1),
  );
  for (let at = 0; at + bytes.length <= sample.length; at++) {
    if ((sample[at + first] | masks[first]) !== bytes[first]) continue;
    for (const i of places) if ((sample[at + i] | masks[i]) === bytes[i]) together[i]++;
  }
  return [first, together.indexOf(Math.min(...together))];
}
