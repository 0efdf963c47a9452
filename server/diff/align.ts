import type { ContentSetup } from "../scan/content";
import { defineTask } from "../scan/task";
import { type Anchor, AnchorSearch } from "./anchor";
import { Lines } from "./lines";
import { commonLength, commonLengthBefore, Matcher, type Run } from "./matcher";
import { both, type Pair, type Place, SIDES } from "./pair";
import { areEqual, Side } from "./side";
import { writeHunk } from "./store";

/** A window has a line for this many bytes of the block size, within the bounds below. */
const BYTES_PER_WINDOW_LINE = 256;
const LEAST_WINDOW = 16;
const GREATEST_WINDOW = 1024;
/** A run hands over its hunks after this long, or before there can be more than `MOST_HUNKS`. */
const RUN_MS = 50;
export const MOST_HUNKS = 8 * GREATEST_WINDOW;

export interface AlignSetup {
  readonly contents: Pair<ContentSetup>;
  readonly asText: boolean;
  /** What follows these offsets is equal. */
  readonly ends: Pair<number>;
  /** After this many equal bytes the run stops, so that all workers can skip the rest of them. */
  readonly longStretch: number;
  /** Shared memory, where a run tells how far it has read in each file. */
  readonly reached: Float64Array;
  /** Shared memory for a run's hunks. Fresh arrays would pile up faster than they are collected. */
  readonly hunks: Float64Array;
}

/** How far a comparison has come. Any worker can go on from it. */
export interface Alignment {
  /** The end of the last equal lines. */
  readonly equalTo: Pair<Place>;
  /** All from `equalTo` up to here differs. */
  readonly at: Pair<Place>;
  /** The files have lost each other, or else where they were found to meet again. */
  readonly anchor?: "wanted" | Anchor;
}

export interface Aligned {
  /** The number of hunks that the run wrote. */
  readonly count: number;
  /** Absent at the end of the comparison. */
  readonly next?: Alignment;
  readonly inLongStretch: boolean;
}

export const alignTask = defineTask("diff/align", (setup: AlignSetup, checkStopped) => {
  const aligner = new Aligner(setup, checkStopped);
  return (from: Alignment) => aligner.run(from);
});

/**
 * Slides a window of lines over each file, and matches the two. Where they have too little in
 * common, it seeks an anchor further on. Hashes only propose: equal lines are compared in full.
 */
class Aligner {
  private readonly sides: Pair<Side>;
  private readonly lines: Pair<Lines>;
  private readonly matcher: Matcher;
  private search?: AnchorSearch;
  private count = 0;
  private equalTo!: Alignment["equalTo"];
  private at!: Alignment["at"];
  private anchor: Alignment["anchor"];
  /** The offset in `a` of the last hunk's end. */
  private stretchStart = 0;

  constructor(
    private readonly setup: AlignSetup,
    checkStopped: () => void,
  ) {
    const { contents, asText, reached } = setup;
    const wanted = 2 ** Math.floor(Math.log2(contents.a.blockSize / BYTES_PER_WINDOW_LINE));
    this.matcher = new Matcher(Math.max(LEAST_WINDOW, Math.min(GREATEST_WINDOW, wanted)));
    this.sides = both(
      (side) =>
        new Side(contents[side], asText, (end) => {
          checkStopped();
          reached[SIDES.indexOf(side)] = end;
        }),
    );
    this.lines = both((side) => new Lines(this.sides[side], this.matcher.size));
  }

  run(from: Alignment): Aligned {
    const { ends, longStretch } = this.setup;
    ({ equalTo: this.equalTo, at: this.at, anchor: this.anchor } = from);
    this.count = 0;
    this.stretchStart = from.at.a.offset;
    const deadline = performance.now() + RUN_MS;
    while (SIDES.some((side) => this.at[side].offset < ends[side])) {
      if (this.anchor === "wanted") this.seekAnchor();
      else if (this.anchor) this.approach(this.anchor);
      else this.slide();
      const { equalTo, at, anchor, count } = this;
      const inLongStretch =
        at === equalTo && !anchor && at.a.offset - this.stretchStart > longStretch;
      // The search for an anchor may take long, and the hunks before it should not wait for that.
      const isDue = anchor === "wanted" ? count > 0 : performance.now() > deadline;
      if (inLongStretch || isDue || count + GREATEST_WINDOW >= MOST_HUNKS) {
        return { count, next: { equalTo, at, anchor }, inLongStretch };
      }
    }
    this.endHunk(this.at);
    return { count: this.count, inLongStretch: false };
  }

  private slide(): void {
    const { matcher, lines } = this;
    const { a, b } = this.read(this.at, this.setup.ends);
    const length = commonLength(a, 0, b, 0);
    if (length > 0) {
      this.accept([{ a: 0, b: 0, length }]);
    } else if (lines.a.isLast && lines.b.isLast) {
      this.accept(matcher.match(a, b));
      this.at = this.places(a.length, b.length);
    } else {
      const { runs, evidence } = matcher.trusted(matcher.match(a, b));
      this.accept(runs);
      const needed = matcher.evidenceNeeded(Math.min(a.length, b.length));
      if (evidence === 0 || evidence < needed) this.anchor = "wanted";
    }
  }

  private seekAnchor(): void {
    const { matcher } = this;
    const { ends } = this.setup;
    const here = this.read(this.at, ends);
    const needed = matcher.evidenceNeeded(Math.min(here.a.length, here.b.length));
    this.search ??= new AnchorSearch(this.sides, matcher);
    const { places, sharesLines } = this.search.find(this.at, ends, (places) => {
      const { a, b } = this.read(places, ends);
      return matcher.trusted(matcher.match(a, b)).evidence >= needed;
    });
    this.anchor = { places: this.tighten(this.retreat(places)), sharesLines };
  }

  /** The anchor came from a sample, so equal lines may lead up to it. */
  private retreat(anchor: Pair<Place>): Pair<Place> {
    for (let places = anchor; ; ) {
      const { a, b } = this.readBefore(places);
      const length = commonLengthBefore(a, a.length, b, b.length);
      places = this.places(a.length - length, b.length - length);
      if (length < this.matcher.size) return places;
    }
  }

  /** Where lines repeat, the anchor may hold just as well with no line of one side left out. */
  private tighten(anchor: Pair<Place>): Pair<Place> {
    const equalLines = (places: Pair<Place>) => {
      const { a, b } = this.read(places, this.setup.ends);
      return commonLength(a, 0, b, 0);
    };
    const needed = Math.max(this.matcher.longRun, equalLines(anchor));
    const tighter = SIDES.map((side) => ({ ...anchor, [side]: this.at[side] }));
    return tighter.find((places) => equalLines(places) >= needed) ?? anchor;
  }

  /** Takes a step through the gap before an anchor, and matches what lines it can there. */
  private approach({ places, sharesLines }: Anchor): void {
    const { matcher, at } = this;
    const { size } = matcher;
    if (!sharesLines || SIDES.some((side) => places[side].line - at[side].line <= size)) {
      const { a, b } = this.readBefore(places);
      this.accept(matcher.match(a, b));
      [this.at, this.anchor] = [places, undefined];
      return;
    }
    const { a, b } = this.read(
      at,
      both((side) => places[side].offset),
    );
    // The windows' ends do not correspond, which distorts the matches near them.
    const runs = matcher.match(a, b).filter((run) => Math.max(run.a, run.b) < 0.75 * size);
    this.accept(runs);
    if (SIDES.every((side) => this.at[side].line - at[side].line < size / 2))
      this.at = this.places(size / 2, size / 2);
  }

  /** Moves to the end of the last run. */
  private accept(runs: readonly Run[]): void {
    for (const { a, b, length } of runs) {
      const end = this.places(a + length, b + length);
      if (this.areEqual(a, b, length)) {
        this.endHunk(this.places(a, b));
        this.equalTo = end;
      } else if (length > 1) {
        // Two different lines have one hash.
        this.accept(Array.from({ length }, (_, i) => ({ a: a + i, b: b + i, length: 1 })));
      }
      this.at = end;
    }
  }

  private endHunk(end: Pair<Place>): void {
    const { equalTo } = this;
    if (end.a.line === equalTo.a.line && end.b.line === equalTo.b.line) return;
    writeHunk(this.setup.hunks, this.count++, equalTo, end);
    this.stretchStart = end.a.offset;
  }

  private areEqual(i: number, j: number, length: number): boolean {
    const { a, b } = this.lines;
    return areEqual(
      a.side,
      a.offset(i),
      a.offset(i + length),
      b.side,
      b.offset(j),
      b.offset(j + length),
    );
  }

  private read(from: Pair<Place>, ends: Pair<number>): Pair<Int32Array> {
    return both((side) => this.lines[side].read(from[side], ends[side]));
  }

  /** The windows that end at these places, as far as they lie ahead. */
  private readBefore(ends: Pair<Place>): Pair<Int32Array> {
    return both((side) => {
      const start = this.sides[side].back(ends[side], this.matcher.size, this.at[side]);
      return this.lines[side].read(start, ends[side].offset);
    });
  }

  private places(a: number, b: number): Pair<Place> {
    return { a: this.lines.a.place(a), b: this.lines.b.place(b) };
  }
}
