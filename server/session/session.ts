import { ChunkError } from "../../protocol/errors";
import type { PositionEncoding } from "../../protocol/lifecycle";
import type { FileInfo, Position, Range, View } from "../../protocol/view";
import type { Document } from "../document/document";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import { indexAt, positionAt, rangeAt } from "../text/positions";
import { GREATEST_WINDOW, type Layout, lookAheadOf } from "./layout";
import { presenterFor } from "./modes";
import { UnfitMode } from "./modes/mode";
import { type Shown, ShownChunks } from "./shown";
import { Tiling } from "./tiling";

export { GREATEST_WINDOW };

/** Where a request takes a session. */
export interface Destination {
  readonly window: ByteRange;
  /** An offset. */
  readonly cursor?: number;
  /** `cursor` becomes the session's place, for as long as the window stays. */
  readonly isPlace?: boolean;
  /** `window` becomes the tiling's anchor, or the tiling returns to the plain grid. */
  readonly tiling?: "anchored" | "grid";
}

/** Picks a destination, given the window that the session has now. */
export type Chooser = (tiling: Tiling, window: ByteRange) => Promise<Destination>;

/** A window on a document. */
export class Session {
  readonly shown = new ShownChunks();
  /** At the end of the file, the window moves with that end. */
  following = false;
  /** Numbers the requests on this session, and tells the last one that moved it. */
  turn = 0;
  movedInTurn = 0;
  /** The document's revision after the session's last typed edit: the user has that window. */
  typedRevision?: number;

  private window: ByteRange = { start: 0, end: 0 };
  private anchor?: ByteRange;
  private keptPlace?: number;
  /** What the document was when `window` and `anchor` were set. */
  private seen: { revision: number; size: number; layout: Layout; encoding: string };
  private readonly openedDocumentPath: string;
  private cleanUps: Set<() => void> | undefined = new Set();

  constructor(
    readonly id: number,
    readonly document: Document,
    private readonly openedPath: string,
    public layout: Layout,
    private readonly openedReadOnly: boolean,
    readonly positionEncoding: PositionEncoding,
  ) {
    this.seen = this.state();
    this.openedDocumentPath = document.path;
  }

  /** The path it was opened by, which may be another name of the file, until a save-as. */
  get path(): string {
    return this.document.path === this.openedDocumentPath ? this.openedPath : this.document.path;
  }

  get readOnly(): boolean {
    return this.openedReadOnly || this.document.file?.writable === false;
  }

  get file(): FileInfo {
    const { content, size, modified, lines, conflict, deleted } = this.document;
    return {
      path: this.path,
      size,
      encoding: content.format.codec.name,
      bom: content.bomLength > 0,
      eol: content.format.eol,
      modified,
      readOnly: this.readOnly,
      lines: lines.total,
      conflict: conflict || (deleted && modified) ? true : undefined,
    };
  }

  get closed(): boolean {
    return this.cleanUps === undefined;
  }

  /** Returns the function that takes `cleanUp` off again. */
  onClose(cleanUp: () => void): () => void {
    this.cleanUps?.add(cleanUp);
    return () => this.cleanUps?.delete(cleanUp);
  }

  close(): void {
    for (const cleanUp of this.cleanUps ?? []) cleanUp();
    this.cleanUps = undefined;
  }

  requireWritable(): void {
    if (!this.readOnly) return;
    const [cause, advice] = this.openedReadOnly
      ? ["this session is read-only", "Open it again without readOnly"]
      : ["the file is read-only", "Change its permissions, or save it to another path first"];
    throw new ChunkError("READ_ONLY", `Cannot edit ${this.path}: ${cause}. ${advice}.`);
  }

  /** Shows the window again, as the document is now. */
  view(work: Work, cursor?: number): Promise<View> {
    return this.move(work, async (_tiling, window) => ({ window, cursor }));
  }

  /** If it fails, the session stays where it was. */
  async move(work: Work, choose: Chooser): Promise<View> {
    try {
      return await this.tryMove(work, choose);
    } catch (error) {
      if (!(error instanceof UnfitMode)) throw error;
      const { layout } = this;
      this.layout = { ...layout, mode: "text" };
      const view = await this.tryMove(work, choose).catch((failure) => {
        this.layout = layout;
        throw failure;
      });
      return { ...view, message: `${error.finding}. It is shown as text.` };
    }
  }

  /** The plain grid of the document as it is now. */
  grid(work: Work): Tiling {
    const { document, layout } = this;
    const { content } = document;
    const lookAhead = lookAheadOf(layout);
    return new Tiling(
      presenterFor({ document, content, layout, lookAhead, work }),
      content.size,
      layout.batchSize,
    );
  }

  /** The window in the document's offsets of now. It takes in what was inserted at its edges. */
  get currentWindow(): ByteRange {
    const { document, window, seen } = this;
    return {
      start: document.mapOffset(window.start, seen.revision, "before"),
      end: document.mapOffset(window.end, seen.revision, "after"),
    };
  }

  /** What a change of layout keeps in view: the window's start, or what the last change kept. */
  get place(): number {
    const { document, keptPlace, window, seen } = this;
    return document.mapOffset(keptPlace ?? window.start, seen.revision, "before");
  }

  /** The document's offset of an offset, or of a position in the chunk that was shown last. */
  offsetOf(place: number | Position): number {
    if (typeof place === "number") return place;
    const { rendering, documentRevision } = this.shown.latest as Shown;
    const offset = rendering.offsetAt(indexAt(rendering.text, place, this.positionEncoding));
    return this.document.mapOffset(offset, documentRevision, "before");
  }

  /** Where bytes stand in the chunk that was shown last. */
  rangeOf({ start, end }: ByteRange): Range {
    const { rendering } = this.shown.latest as Shown;
    const from = rendering.indexAt(start);
    const to = Math.max(from, rendering.endIndexAt?.(end) ?? rendering.indexAt(end));
    return rangeAt(rendering.text, from, to, this.positionEncoding);
  }

  private async tryMove(work: Work, choose: Chooser): Promise<View> {
    const state = this.state();
    const { lines } = this.document;
    const grid = this.grid(work);
    const { presenter, size, batchSize } = grid;
    const [current, anchor] = await this.settle(grid);
    const { window, cursor, tiling, isPlace } = await choose(
      new Tiling(presenter, size, batchSize, anchor),
      current,
    );
    const [index, count] = [await grid.indexOf(window), await grid.count()];
    const began = performance.now();
    const rendering = await presenter.render(window);
    const renderMs = performance.now() - began;

    const moved = window.start !== current.start || window.end !== current.end;
    if (moved) this.movedInTurn = this.turn;
    if (isPlace) this.keptPlace = cursor;
    else if (moved || state.revision !== this.seen.revision) this.keptPlace = undefined;
    this.window = window;
    this.anchor = tiling === undefined ? anchor : tiling === "anchored" ? window : undefined;
    this.seen = state;
    const { revision } = this.shown.remember({
      documentRevision: state.revision,
      window,
      rendering,
      renderMs,
    });
    const { text, path } = rendering;
    const { start, end } = window;
    const { mode } = state.layout;
    return {
      session: this.id,
      file: this.file,
      chunk: {
        text,
        start,
        end,
        index,
        count,
        batchSize,
        mode,
        revision,
        firstLine: lines.lineAt(start),
        path,
      },
      cursor:
        cursor === undefined
          ? undefined
          : positionAt(text, rendering.indexAt(cursor), this.positionEncoding),
    };
  }

  /** The window and the anchor, brought up to date with the document and the layout. */
  private async settle(grid: Tiling): Promise<[window: ByteRange, anchor?: ByteRange]> {
    const { document, seen } = this;
    const { presenter, size, batchSize } = grid;
    const now = this.state();
    if (!this.shown.latest) return [await grid.gridTileAt(0)];
    if (Object.entries(now).every(([key, value]) => seen[key as keyof typeof seen] === value)) {
      return [this.window, this.anchor];
    }
    const mapped = this.currentWindow;
    const reloaded = document.reloadedSince(seen.revision);
    const endMoved = this.window.end === seen.size && (reloaded || mapped.end < size);
    if (endMoved && this.following) {
      const grown = { start: await presenter.snap(mapped.start), end: size };
      const window = !reloaded && size - grown.start <= 2 * batchSize ? grown : await tailOf(grid);
      return [window, window];
    }
    const cutAnew = seen.layout.mode !== now.layout.mode || seen.encoding !== now.encoding;
    const greatest = Math.min(
      GREATEST_WINDOW,
      4 * Math.max(batchSize, this.window.end - this.window.start),
    );
    const isOwnEdit = this.typedRevision === document.revision;
    const isUnfit = mapped.end - mapped.start > greatest || mapped.end === mapped.start;
    if (reloaded || cutAnew || (isUnfit && !isOwnEdit))
      return [await grid.gridTileAt(mapped.start)];
    // The last chunk was cut short by the end of the file, and now can be whole.
    const end = endMoved
      ? (await grid.gridTileAt(mapped.end - 1)).end
      : await presenter.snap(mapped.end);
    const window = { start: await presenter.snap(mapped.start), end };
    return [window, window];
  }

  private state() {
    const { revision, size, content } = this.document;
    return { revision, size, layout: this.layout, encoding: content.format.codec.name };
  }
}

/** A window of about one batch that ends with the content. */
export async function tailOf({ presenter, size, batchSize }: Tiling): Promise<ByteRange> {
  return { start: await presenter.cutBefore(Math.max(0, size - batchSize)), end: size };
}
