import { LIMITS, limitError } from "../../protocol/limits";
import { Block } from "../scan/block";
import { Content, type ContentSetup } from "../scan/content";
import type { Stretch, Swept } from "../scan/sweep";
import { Counter, type Tally } from "../scan/tally";
import { isLeadSurrogate, isTrailSurrogate } from "../text/codec";
import { Decoded, type MappedText } from "../text/decode";
import type { Matcher } from "./matcher";
import { GREATEST_SPAN, NEARBY, Prefilter } from "./prefilter/prefilter";
import { invalidPattern } from "./syntax/syntax";

/** What every task that looks for matches is set up with. */
export interface ScanSetup extends ContentSetup {
  readonly matcher: Matcher;
  /** Matches start at or after this offset. */
  readonly from: number;
  /** An empty match counts at this offset, if a stretch ends there. Elsewhere it is the next one's. */
  readonly closedAt?: number;
  /** The lines need no counting. */
  readonly uncounted?: boolean;
}

/** The text in which a match was found. */
export interface Haystack extends MappedText {
  seek(index: number, offset: number): void;
  lineEndNear(offset: number): Buffer;
}

/** Takes what a scan finds. Search, occur and replace each have one. */
export interface Sink {
  /** Returns false to end the scan after this match. */
  match(start: number, end: number, found: RegExpExecArray, haystack: Haystack): boolean;
  /** The block still holds the bytes from `start` to `end`. Returns false to end the scan there. */
  passed?(start: number, end: number): boolean;
}

export interface Scanned extends Swept {
  readonly tally?: Tally;
}

/**
 * Finds matches in a content, a block at a time, on a worker. Matches do not overlap, and as in sed
 * no empty match directly follows another match.
 */
export class Scanner {
  readonly content: Content;
  readonly block: Block;
  /** Counts up to the block's start; a sink may advance it within the block. */
  counter!: Counter;
  private readonly regex: RegExp;
  private readonly prefilter: Prefilter;
  private sink!: Sink;
  private stretch!: Stretch;
  /** The end of the last match. */
  private resume = -1;
  private emptyAtStart = false;
  private stopped = false;

  /** `extraFlags` are for the regex. */
  constructor(
    private readonly setup: ScanSetup,
    private readonly checkStopped: () => void,
    extraFlags = "",
  ) {
    this.content = Content.from(setup);
    this.block = new Block(this.content.snapshot, this.content.format);
    this.prefilter = new Prefilter(this.block, this.content, setup.matcher);
    this.regex = new RegExp(setup.matcher.source, setup.matcher.flags + extraFlags);
  }

  /** Reports the matches that start in the stretch. */
  scan(stretch: Stretch, sink: Sink): Scanned {
    const { block, setup } = this;
    [this.sink, this.stretch, this.resume] = [sink, stretch, stretch.resume ?? -1];
    this.counter = new Counter(stretch.start, setup.blockSize);
    this.emptyAtStart = this.stopped = false;
    let at = stretch.start;
    let atLineStart = this.content.isLineStart(at);
    do {
      this.checkStopped();
      const start = at;
      at =
        (atLineStart && !setup.matcher.multiline ? this.scanLines(at) : undefined) ??
        this.scanWindow(at);
      if (this.stopped)
        at = Math.max(start, Math.min(at, this.content.characterStart(this.resume)));
      if (sink.passed?.(start, at) === false) this.stopped = true;
      if (!setup.uncounted) this.counter.advance(block, at);
      atLineStart = block.afterLastNewline(start, at) === at;
    } while (at < stretch.end && !this.stopped);
    return {
      stoppedAt: this.stopped && (at < stretch.end || at === setup.closedAt) ? at : undefined,
      resume: this.resume < 0 ? undefined : this.resume,
      emptyAtStart: this.emptyAtStart,
      tally: setup.uncounted ? undefined : this.counter.finish(),
    };
  }

  /** The fast path: the whole lines of one block. Returns their end, or nothing if there is none. */
  private scanLines(start: number): number | undefined {
    const { block } = this;
    block.load(start, Math.min(this.stretch.end, start + this.setup.blockSize));
    const end =
      block.end === this.content.size ? block.end : block.afterLastNewline(start, block.end);
    if (end <= start) return undefined;
    const candidates = this.prefilter.candidates(start, end);
    for (let at = start, i = 0; at < end && !this.stopped; ) {
      let spanEnd: number;
      if (candidates) {
        if (i === candidates.length) break;
        at = Math.max(at, block.afterLastNewline(at, candidates[i]));
        do spanEnd = block.lineEnd(candidates[i++], end);
        while (
          candidates[i] < spanEnd ||
          (candidates[i] - spanEnd < NEARBY && spanEnd - at < GREATEST_SPAN)
        );
      } else {
        spanEnd = block.lineEnd(Math.min(end, at + GREATEST_SPAN), end);
      }
      this.match(at, spanEnd, at, spanEnd);
      at = spanEnd;
    }
    return end;
  }

  /**
   * The general path, for long lines and for matches that span lines: a window with all the bytes
   * around it that have a bearing on its matches. Returns the window's end.
   */
  private scanWindow(start: number): number {
    const { block, content, stretch } = this;
    const { reach, multiline } = this.setup.matcher;
    // Windows are wide against their margins, which are read twice, unless blocks are tiny on purpose.
    const { blockSize } = this.setup;
    const width = Math.max(blockSize, Math.min(2 * reach, 8 * blockSize));
    const limit = start + width >= stretch.end ? stretch.end : content.characterEnd(start + width);
    let from = content.characterStart(Math.max(0, start - reach));
    let to = content.characterEnd(limit + reach);
    block.load(from, to);

    const lineEnd = multiline
      ? block.afterLastNewline(start, limit)
      : block.afterNextNewline(start, limit);
    const end = lineEnd < 0 || (multiline && limit === stretch.end) ? limit : lineEnd;
    if (!multiline) {
      from = Math.max(from, block.afterLastNewline(from, start));
      to = lineEnd < 0 ? block.lineEnd(end, to) : end;
    }
    if (this.resume > end) return end;
    for (const span of this.prefilter.spans({ start, end, from, to })) {
      this.match(span.start, span.end, span.from, span.to);
      if (this.stopped) break;
    }
    return end;
  }

  /** Reports the matches that start from `start` to `end`, in the text from `from` to `to`. */
  private match(start: number, end: number, from: number, to: number): void {
    const { regex } = this;
    const haystack = this.haystack(from, to);
    const { text } = haystack;
    const closed = end === this.setup.closedAt;
    const first = Math.max(start, this.resume, this.setup.from);
    if (first > end) return;
    regex.lastIndex = haystack.indexAt(first);
    for (let found = exec(regex, text); found; found = exec(regex, text)) {
      const { index } = found;
      const { length } = found[0];
      if (length === 0) regex.lastIndex += isLeadSurrogate(text.charCodeAt(index)) ? 2 : 1;
      // V8 tries assertions between the halves of a surrogate pair too.
      if (isTrailSurrogate(text.charCodeAt(index))) continue;
      const matchStart = haystack.offsetAt(index);
      if (matchStart > end || (matchStart === end && !(closed && length === 0))) return;
      if (length === 0 && matchStart === this.resume) continue;
      const matchEnd = haystack.offsetAt(index + length);
      if (matchEnd - matchStart > LIMITS.match) {
        throw limitError(
          "match",
          `The match at offset ${matchStart}`,
          "Bound the pattern's repeats.",
        );
      }
      if (matchEnd === this.stretch.start) this.emptyAtStart = true;
      this.resume = matchEnd;
      this.stopped = !this.sink.match(matchStart, matchEnd, found, haystack);
      if (this.stopped) return;
    }
  }

  private haystack(from: number, to: number): Haystack {
    const { bytewise, raw } = this.setup.matcher;
    if (!bytewise) return this.decode(from, to);
    let decoded: Decoded | undefined;
    return {
      text: this.block.latin1(from, to),
      offsetAt: (index) => from + index,
      indexAt: (offset) => offset - from,
      seek: () => {},
      lineEndNear: (offset) => {
        if (raw) return this.content.format.lineEnd;
        decoded ??= this.decode(from, to);
        return decoded.lineEndNear(offset);
      },
    };
  }

  private decode(from: number, to: number): Decoded {
    const { format, bomLength } = this.content;
    const start = Math.min(to, Math.max(from, bomLength));
    return new Decoded(this.block.bytes(start, to), format, start);
  }
}

function exec(regex: RegExp, text: string): RegExpExecArray | null {
  try {
    return regex.exec(text);
  } catch {
    // V8 compiles a regex at its first use, and has a bounded stack for backtracking.
    throw invalidPattern("it is too large, or backtracks too deeply on this text");
  }
}
