import type { Comparison, Hunk, Span } from "../../protocol/diff";
import { ChunkError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import type { Document } from "../document/document";
import { LineIndex } from "../document/line-index";
import { firstWhere } from "../io/sorted";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import { Content } from "../scan/content";
import { TextFormat } from "../text/format";
import { utf8 } from "../text/unicode";
import { compare } from "./compare";
import { copyRange } from "./copy";
import { both, type Pair, SIDES, type SideName } from "./pair";
import { equalBytes } from "./skip";
import { HunkStore } from "./store";

/** How far back the start of a line that was typed into is sought. */
const LOOK_BEHIND = MiB;
/** How `patch` reads any file. */
const BYTE_FORMAT = new TextFormat(utf8, "lf");

/** The hunks of one diff, which keep leading to their places as the documents change. */
export class DiffResult {
  readonly store = new HunkStore();
  readonly asText: boolean;
  complete = false;
  private readonly revisions: Pair<number>;
  private readonly formats: Pair<TextFormat>;
  /** For documents whose own lines end otherwise than those of the comparison. */
  private readonly byteLines = new WeakMap<Content, LineIndex>();

  constructor(
    readonly documents: Pair<Document>,
    private readonly comparison?: Comparison,
  ) {
    this.revisions = both((side) => documents[side].revision);
    this.formats = both((side) => documents[side].content.format);
    const { a, b } = this.formats;
    this.asText = comparison ? comparison === "text" : !readAlike(a, b);
  }

  /** Compares the documents as they are at the call. `onHunks` hears of each batch. */
  run(work: Work, onHunks: () => Promise<void>): Promise<void> {
    const indexes = both((side) => this.lines(side));
    return this.scan(work, async (work) => {
      for await (const hunks of compare(indexes, this.asText, work)) {
        if (work.signal.aborted) return;
        this.store.add(hunks);
        await onHunks();
      }
      this.complete = true;
    });
  }

  /** Throws `STALE` if the hunks lead nowhere any more. */
  requireCurrent(): void {
    const side = SIDES.find((side) => this.isOutdated(side));
    if (!side) return;
    throw new ChunkError(
      "STALE",
      `${this.documents[side].path} was read anew since it was compared. Run the diff again.`,
    );
  }

  async hunks(from: number, limit: number, work: Work): Promise<Hunk[]> {
    const hunks = this.store.read(from, limit);
    for (const side of SIDES) {
      const document = this.documents[side];
      if (document.revision === this.revisions[side]) continue;
      await document.scans.run(work, async (work) => {
        for (const hunk of hunks) hunk[side] = await this.span(side, hunk[side], work);
      });
    }
    return hunks;
  }

  /** The bytes of a hunk that exists. */
  ranges(hunk: number): Pair<ByteRange> {
    const [found] = this.store.read(hunk, 1);
    return both((side) => this.range(side, found[side]));
  }

  /** The number of the first hunk that passes, or the total. All after it must pass too. */
  firstWhere(passes: (ranges: Pair<ByteRange>) => boolean): number {
    return firstWhere(this.store.total, (hunk) => passes(this.ranges(hunk)));
  }

  /** The number of bytes before the first difference in a hunk; 0 if its text was compared. */
  async equalBytes(hunk: number, work: Work): Promise<number> {
    if (this.asText) return 0;
    const contents = both((side) => this.lines(side).content);
    const { engine } = this.documents.a;
    return this.scan(work, (work) => equalBytes(engine, contents, this.ranges(hunk), work));
  }

  copy(hunk: number, to: SideName, work: Work): Promise<void> {
    const from = to === "a" ? "b" : "a";
    const ranges = this.ranges(hunk);
    const { content } = this.documents[from];
    return this.scan(work, (work) =>
      copyRange(content, ranges[from], this.documents[to], ranges[to], this.asText, work),
    );
  }

  private isOutdated(side: SideName): boolean {
    const document = this.documents[side];
    const isReformatted = !readAlike(document.content.format, this.formats[side]);
    return isReformatted || document.reloadedSince(this.revisions[side]);
  }

  private scan<T>(work: Work, run: (work: Work) => Promise<T>): Promise<T> {
    const { a, b } = this.documents;
    return a.scans.run(work, (work) => b.scans.run(work, run));
  }

  private async span(side: SideName, found: Span, work: Work): Promise<Span> {
    const lines = this.lines(side);
    const { start, end } = this.range(side, found);
    const line = await lines.findLineAt(start, work);
    const lastLine = start < end ? await lines.findLineAt(end - 1, work) : line - 1;
    return { start, end, line, lineCount: lastLine + 1 - line };
  }

  /** A span takes in the lines that were put in at its edges. */
  private range(side: SideName, found: ByteRange): ByteRange {
    const document = this.documents[side];
    const revision = this.revisions[side];
    const start = document.mapOffset(found.start, revision, "before");
    const least = Math.max(start, document.mapOffset(found.end, revision, "before"));
    const end = document.mapOffset(found.end, revision, "after");
    if (end === least || end === document.size) return { start, end };
    // What was typed at the start of the next line belongs to that line.
    const lineStart = this.lines(side).content.lineStart(end, Math.max(least, end - LOOK_BEHIND));
    return { start, end: Math.max(least, lineStart ?? least) };
  }

  private lines(side: SideName): LineIndex {
    const { lines, content, engine } = this.documents[side];
    if (this.comparison !== "bytes" || content.format.newline.equals(BYTE_FORMAT.newline))
      return lines;
    const index =
      this.byteLines.get(content) ??
      new LineIndex(engine, new Content(content.snapshot, BYTE_FORMAT));
    this.byteLines.set(content, index);
    return index;
  }
}

function readAlike(a: TextFormat, b: TextFormat): boolean {
  return a.codec.name === b.codec.name && a.newline.equals(b.newline);
}
