import type { Block } from "../../scan/block";
import type { Content } from "../../scan/content";
import type { Matcher } from "../matcher";
import { automatonOf } from "./automaton";
import { NeedleFinder } from "./needle-finder";

/** The regex on one line takes about as long as the automaton on this many bytes. */
const BYTES_PER_CANDIDATE = 2048;
/** The automaton takes milliseconds to build, so it waits for this many blocks that need it. */
const BLOCKS_BEFORE_AUTOMATON = 4;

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

  /** Whether a match may lie between two offsets of the block. */
  mayMatch(start: number, end: number): boolean {
    const needles = this.freshNeedles();
    return !needles || needles.find(start, end) < end;
  }

  /** An offset in each candidate among the whole lines from `start` to `end`, in order; nothing for all. */
  candidates(start: number, end: number): number[] | undefined {
    const needles = this.freshNeedles();
    const most = this.matcher.sketch ? (end - start) / BYTES_PER_CANDIDATE : Infinity;
    const found: number[] = [];
    const findUpTo = (count: number, from: number) => {
      let at = needles?.find(from, end) ?? from;
      for (
        ;
        needles && at < end && found.length <= count;
        at = needles.find(this.block.lineEnd(at, end), end)
      )
        found.push(at);
      return at;
    };
    const next = findUpTo(most, start);
    if (next >= end) return found;
    const byAutomaton = this.byAutomaton(start, end);
    if (byAutomaton || !needles) return byAutomaton;
    findUpTo(Infinity, next);
    return found;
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
