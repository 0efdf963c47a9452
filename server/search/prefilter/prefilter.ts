import { KiB } from "../../../protocol/limits";
import type { Block } from "../../scan/block";
import type { Content } from "../../scan/content";
import type { Matcher } from "../matcher";
import { automatonOf } from "./automaton";
import { NeedleFinder } from "./needle-finder";

/** V8 makes a longer string as a large object, which costs more than the matching does. */
export const GREATEST_SPAN = 60 * KiB;
/** Candidates this close together are decoded as one, which is cheaper than apart. */
export const NEARBY = 512;
/** The regex on one line takes about as long as the automaton on this many bytes. */
const BYTES_PER_CANDIDATE = 2048;
/** The automaton takes milliseconds to build, so it waits for this many blocks that need it. */
const BLOCKS_BEFORE_AUTOMATON = 4;

/** The matches that start from `start` to `end` depend on the text from `from` to `to`. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly from: number;
  readonly to: number;
}

/**
 * Tells which lines of a block are worth the regex: by the literals that every match holds, and
 * where there are none or they stand in too many lines, by an automaton. It may name a line with no
 * match, but never leaves out one with a match.
 */
export class Prefilter {
  private needles?: NeedleFinder;
  private crowdedBlocks = 0;
  private hasAutomaton = false;

  constructor(
    private readonly block: Block,
    private readonly content: Content,
    private readonly matcher: Matcher,
  ) {}

  /** The parts of a window of the block that may hold a match, in order. */
  *spans(window: Span): Generator<Span> {
    const { start, end, from, to } = window;
    const needles = this.freshNeedles();
    const { fences } = this.matcher;
    let candidate = needles?.find(start, to) ?? start;
    if (!needles || !fences || this.content.format.eol === "cr") {
      if (!needles || candidate < to) yield window;
      return;
    }
    const bytes = this.block.bytes(from, to);
    /** The offset of the nth fence from `offset` on in a direction, or else just off the text. */
    const fence = (offset: number, step: 1 | -1, nth: number) => {
      let at = offset - from;
      for (let left = nth; at >= 0 && at < bytes.length; at += step) {
        left -= fences.bytes[bytes[at]];
        if (left === 0) break;
      }
      return from + at;
    };
    for (let at = start; candidate < to; ) {
      const before = fence(candidate - 1, -1, fences.crossings + 1);
      at = Math.max(at, before + 1);
      if (at >= end) return;
      let after: number;
      do {
        after = fence(candidate, 1, 1);
        candidate = needles.find(after + 1, to);
      } while (candidate - after < NEARBY && after - at < GREATEST_SPAN);
      const spanEnd = Math.min(end, after + 1);
      // Look-behind may cross as many fences again.
      const textStart = Math.max(from, fence(at - 1, -1, fences.crossings + 1));
      yield {
        start: at,
        end: spanEnd,
        from: textStart,
        to: Math.min(to, fence(after, 1, fences.crossings + 2) + 1),
      };
      at = spanEnd;
    }
  }

  /** An offset in each candidate among the whole lines from `start` to `end`, in order; nothing for all. */
  candidates(start: number, end: number): number[] | undefined {
    const needles = this.freshNeedles();
    if (!needles) return this.byAutomaton(start, end);
    const most = this.matcher.sketch ? (end - start) / BYTES_PER_CANDIDATE : Infinity;
    const found: number[] = [];
    let at = needles.find(start, end);
    const findUpTo = (count: number) => {
      while (at < end && found.length <= count) {
        found.push(at);
        at = needles.find(this.block.lineEnd(at, end), end);
      }
      return found;
    };
    findUpTo(most);
    return at >= end ? found : (this.byAutomaton(start, end) ?? findUpTo(Infinity));
  }

  private byAutomaton(start: number, end: number): number[] | undefined {
    const { block, content } = this;
    const { sketch } = this.matcher;
    if (sketch && ++this.crowdedBlocks === BLOCKS_BEFORE_AUTOMATON) {
      const table = automatonOf(sketch, content.format.newline[0]);
      if (table) block.placeAutomaton(table);
      this.hasAutomaton = table !== undefined;
    }
    const found = this.hasAutomaton ? block.candidateLines(start, end) : undefined;
    // The automaton knows nothing of a BOM, or of a last line with no line end.
    if (start <= content.bomLength) found?.unshift(start);
    if (end === content.size) found?.push(end - 1);
    return found;
  }

  private freshNeedles(): NeedleFinder | undefined {
    const { needleSets } = this.matcher;
    if (needleSets.length > 0) this.needles ??= new NeedleFinder(this.block, needleSets);
    this.needles?.reset();
    return this.needles;
  }
}
