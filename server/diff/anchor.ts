import { Lines } from "./lines";
import type { Matcher } from "./matcher";
import { both, type Pair, type Place, SIDES, type SideName } from "./pair";
import type { Side } from "./side";
import { Sightings } from "./sightings";

/** All lines of this many windows are remembered, and at n times that distance one line in n. */
const DENSE_WINDOWS = 4;
/** At that rate the table fills up only after billions of lines. */
const SLOTS_PER_WINDOW_LINE = 512;
const SCATTER = 0x2c1b3c6d;

/** Where two files that have lost each other can be taken up again. */
export interface Anchor {
  /** Places that correspond; the files' ends if no others do. */
  readonly places: Pair<Place>;
  /** Lines before them were seen on both sides. */
  readonly sharesLines: boolean;
}

/** The first of the meetings that put the files at one distance in lines. */
interface Candidate {
  readonly places: Pair<Place>;
  votes: number;
}

/**
 * Reads on through both files at the same pace, and looks up each line among a sample of the other
 * file's. So it finds about the nearest anchor, at a cost that follows the distance to it.
 */
export class AnchorSearch {
  private readonly lines: Pair<Lines>;
  private readonly seen: Sightings;

  constructor(
    sides: Pair<Side>,
    private readonly matcher: Matcher,
  ) {
    this.lines = both((side) => new Lines(sides[side], matcher.size));
    this.seen = new Sightings(SLOTS_PER_WINDOW_LINE * matcher.size);
  }

  /** `holds` is asked once a window at most, and tells whether the files go on alike from there. */
  find(from: Pair<Place>, ends: Pair<number>, holds: (places: Pair<Place>) => boolean): Anchor {
    const at = { ...from };
    const runKeys = { a: 0, b: 0 };
    let sharesLines = false;
    this.seen.clear();
    for (let round = 1; at.a.offset < ends.a || at.b.offset < ends.b; round++) {
      const rate = Math.min(1, DENSE_WINDOWS / round);
      const candidates = new Map<number, Candidate>();
      for (const side of SIDES) {
        const lines = this.lines[side];
        const hashes = lines.read(at[side], ends[side]);
        runKeys[side] = this.sight(side, hashes, runKeys[side], rate, candidates);
        at[side] = lines.place(hashes.length);
      }
      if (candidates.size === 0) continue;
      const { places, votes } = [...candidates.values()].reduce((best, next) =>
        next.votes > best.votes ? next : best,
      );
      if (votes >= 1 && holds(places))
        return { places, sharesLines: sharesLines || candidates.size > 1 };
      sharesLines = true;
    }
    return { places: at, sharesLines };
  }

  /**
   * A line has two keys: its hash, and one for the long run that it ends, which tells places apart
   * where all lines are common. Gives the last line's run key.
   */
  private sight(
    side: SideName,
    hashes: Int32Array,
    lastRunKey: number,
    rate: number,
    candidates: Map<number, Candidate>,
  ): number {
    const { seen } = this;
    const lines = this.lines[side];
    const firstLine = lines.place(0).line;
    const threshold = Math.ceil(rate * 2 ** 30);
    // A hash is shifted out of the key after a long run.
    const shift = 32 / this.matcher.longRun;
    let runKey = lastRunKey;
    for (let i = 0; i < hashes.length; i++) {
      runKey = ((runKey << shift) + hashes[i]) | 0;
      for (let kind = 0; kind < 2; kind++) {
        const key = Math.imul(kind === 0 ? hashes[i] : ~runKey, SCATTER);
        const slot = seen.slotFor(key);
        if (seen.isFree(slot)) {
          if (key >>> 2 < threshold) seen.add(slot, key, side, lines.place(i));
          continue;
        }
        const weight = seen.meet(slot, side);
        if (weight === 0) continue;
        const distance = (side === "a" ? 1 : -1) * (firstLine + i - seen.line(slot));
        const candidate = candidates.get(distance);
        if (candidate) {
          candidate.votes += weight;
        } else {
          const places = both((name) => (name === side ? lines.place(i) : seen.place(slot)));
          candidates.set(distance, { places, votes: weight });
        }
      }
    }
    return runKey;
  }
}
