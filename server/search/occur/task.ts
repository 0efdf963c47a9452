import { KiB, MiB } from "../../../protocol/limits";
import { GrowingBytes } from "../../io/growing-bytes";
import type { Stretch } from "../../scan/sweep";
import { defineTask } from "../../scan/task";
import { Decoded, isPlain } from "../../text/decode";
import { type Scanned, Scanner, type ScanSetup, type Sink } from "../scanner";
import { writeRecord } from "./record";

/** A run stops at the next line once its output is this large. */
const FULL = MiB;
/** In code units: a longer line is clipped to `CLIP_LENGTH`, from a little before its first match. */
const LONGEST_WHOLE_LINE = 4 * KiB;
const CLIP_LENGTH = KiB;
const CLIP_LEAD = 64;

export interface Selection {
  readonly before: number;
  readonly after: number;
  readonly invert: boolean;
  readonly countOnly: boolean;
}

export interface Listed extends Scanned {
  /**
   * The selected lines, and as context all that may be needed for them or for those of the
   * neighbouring stretches. Line numbers count from 0 at the first line.
   */
  readonly records: Uint8Array;
  readonly selected: number;
  readonly lines: number;
}

/** Lists the lines that start in a stretch, however far the last one reaches. */
export const occurTask = defineTask("occur", (setup: ScanSetup & Selection, checkStopped) => {
  const scanner = new Scanner(setup, checkStopped);
  const output = new GrowingBytes();

  return (stretch: Stretch): Listed => {
    const start = scanner.content.nextLineStart(stretch.start, stretch.end) ?? stretch.end;
    if (start === stretch.end) return { records: output.take(), selected: 0, lines: 0 };
    const end = scanner.content.nextLineStart(stretch.end);
    const lister = new Lister(scanner, setup, output, { start, end, resume: stretch.resume });
    const { stoppedAt = end, resume = 0, tally } = scanner.scan({ ...stretch, start, end }, lister);
    const lines = scanner.counter.newlines + (scanner.content.isLineStart(stoppedAt) ? 0 : 1);
    lister.finish(stoppedAt, lines);
    return {
      tally,
      stoppedAt: stoppedAt < end ? stoppedAt : undefined,
      resume: resume > end ? resume : undefined,
      heavy: output.length > FULL / 3,
      records: output.take(),
      selected: setup.invert ? lines - lister.matched : lister.matched,
      lines,
    };
  };
});

interface MatchedLine {
  readonly line: number;
  readonly start: number;
  readonly end: number;
  /** The start and end of each match in it, as offsets. */
  readonly matches: number[];
}

class Lister implements Sink {
  matched = 0;
  /** The matched line that may get more matches. */
  private open?: MatchedLine;
  /** The offset and number of the first line that is not dealt with. */
  private at: number;
  private line = 0;
  /** The start of the line that the current block starts in. */
  private blockLineStart: number;
  /** The stretch before may end in a match, so this one starts with context due. */
  private contextDue: number;
  private carried?: number;

  constructor(
    private readonly scanner: Scanner,
    private readonly selection: Selection,
    private readonly output: GrowingBytes,
    private readonly stretch: Stretch,
  ) {
    this.at = this.blockLineStart = stretch.start;
    this.contextDue = selection.after;
    if (stretch.resume !== undefined && stretch.resume > stretch.start)
      this.carried = stretch.resume;
  }

  match(start: number, end: number): boolean {
    const { block, counter, content } = this.scanner;
    this.coverCarried();
    if (!this.open || (start >= this.open.end && start < content.size)) {
      const { unit } = content.format.codec;
      counter.advance(block, start - (start % unit));
      this.openLine(
        Math.max(this.blockLineStart, block.afterLastNewline(block.start, start)),
        counter.newlines,
      );
    }
    this.cover(start, end);
    return true;
  }

  passed(start: number, end: number): boolean {
    const { block, counter } = this.scanner;
    this.coverCarried();
    this.blockLineStart = Math.max(this.blockLineStart, block.afterLastNewline(start, end));
    if (this.open && this.open.end <= end && end < this.stretch.end) this.closeLine();
    if (this.open) return true;
    if (this.selection.invert && this.blockLineStart > this.at) {
      counter.advance(block, this.blockLineStart);
      this.passUnmatched(this.blockLineStart, counter.newlines);
    }
    return this.output.length < FULL || this.blockLineStart !== end;
  }

  finish(end: number, lines: number): void {
    this.closeLine();
    this.passUnmatched(end, lines);
  }

  /** A match of the stretch before may reach into this one. */
  private coverCarried(): void {
    if (this.carried === undefined) return;
    this.openLine(this.stretch.start, 0);
    this.cover(this.stretch.start, this.carried);
    this.carried = undefined;
  }

  /** Marks a match in the open line, and in each further line that it reaches. */
  private cover(start: number, end: number): void {
    for (let open = this.open as MatchedLine; ; open = this.open as MatchedLine) {
      if (open.matches.length <= 2 * LONGEST_WHOLE_LINE)
        open.matches.push(Math.max(start, open.start), end);
      if (end <= open.end || open.end === this.stretch.end) return;
      this.openLine(open.end, open.line + 1);
    }
  }

  private openLine(start: number, line: number): void {
    this.closeLine();
    this.passUnmatched(start, line);
    this.open = { line, start, end: this.endOfLine(start), matches: [] };
  }

  private closeLine(): void {
    if (!this.open) return;
    const { line, start, end, matches } = this.open;
    const { invert, before, after } = this.selection;
    if (!invert || before + after > 0) this.list(line, start, end, matches, invert);
    this.matched++;
    this.open = undefined;
    this.at = end;
    this.line = line + 1;
    this.contextDue = after;
  }

  /** Deals with the lines up to `end`, where line number `line` starts. None has a match. */
  private passUnmatched(end: number, line: number): void {
    const { invert, before, countOnly } = this.selection;
    if (!countOnly) {
      this.listUnmatched(Math.min(line - this.line, invert ? Infinity : this.contextDue));
      const leading = Math.min(line - this.line, before);
      [this.at, this.line] = [end, line - leading];
      for (let i = 0; i < leading; i++) this.at = this.startOfLineBefore(this.at);
      this.listUnmatched(leading);
    }
    this.at = end;
    this.line = line;
  }

  private listUnmatched(count: number): void {
    for (let i = 0; i < count; i++) {
      const start = this.at;
      this.at = this.endOfLine(start);
      this.list(this.line++, start, this.at, [], !this.selection.invert);
    }
  }

  private list(
    line: number,
    lineStart: number,
    lineEnd: number,
    matches: number[],
    context: boolean,
  ): void {
    if (this.selection.countOnly) return;
    const { block, content } = this.scanner;
    const { format, bomLength } = content;
    const { unit } = format.codec;
    const offset = matches[0] ?? lineStart;
    const clipped = lineEnd - lineStart > LONGEST_WHOLE_LINE * unit;
    const start = clipped
      ? content.characterStart(Math.max(lineStart, offset - CLIP_LEAD * unit))
      : lineStart;
    const end = clipped
      ? content.characterStart(Math.min(lineEnd, start + CLIP_LENGTH * unit))
      : lineEnd;
    const from = Math.max(start, bomLength);
    const bytes = block.holds(from, end)
      ? block.bytes(from, end)
      : content.snapshot.read(from, end);
    const crlf = format.isCrlf(bytes, bytes.length - 2 * unit) && bytes.length % unit === 0;
    const ended = crlf || format.endsInNewline(bytes);
    const body = ended ? bytes.subarray(0, -(crlf ? 2 : 1) * unit) : bytes;
    const decoded = isPlain(body, format.codec) ? undefined : new Decoded(body, format, from);
    const indexAt = (at: number) =>
      decoded?.indexAt(at) ?? Math.max(0, Math.min(at - from, body.length));
    const ranges: number[] = [];
    for (let i = 0; i < matches.length && matches[i] <= end; i += 2) {
      ranges.push(indexAt(matches[i]), indexAt(matches[i + 1]));
    }
    writeRecord(this.output, {
      line,
      lineStart,
      lineEnd,
      start,
      offset,
      text: decoded?.text ?? body,
      ranges,
      context,
      clipped,
      crlf: clipped ? content.endsInCrlf(lineEnd) : crlf,
    });
  }

  private endOfLine(start: number): number {
    const { block, content } = this.scanner;
    const end = block.holds(start, start) ? block.afterNextNewline(start, block.end) : -1;
    return end >= 0 ? end : content.nextLineStart(start + 1);
  }

  private startOfLineBefore(end: number): number {
    const { block, content } = this.scanner;
    const start = block.holds(end - 1, end) ? block.afterLastNewline(block.start, end - 1) : -1;
    return start >= 0 ? start : content.lineStart(end - 1);
  }
}
