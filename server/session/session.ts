import { ChunkError } from "../../protocol/errors";
import type { PositionEncoding } from "../../protocol/lifecycle";
import type { FileInfo, Position, Range, View } from "../../protocol/view";
import type { Document } from "../document/document";
import { statOrNothing } from "../io/disk-file";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import { indexAt, positionAt, rangeAt } from "../text/positions";
import { type Layout, lookAheadOf } from "./layout";
import { presenterFor } from "./modes";
import { UnfitMode } from "./modes/mode";
import { type Shown, ShownChunks } from "./shown";
import { Tiling } from "./tiling";
import { basisOf, mappedWindow, settle, type Viewport } from "./viewport";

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

  private viewport: Viewport;
  private keptPlace?: number;
  private cleanUps: Set<() => void> | undefined = new Set();

  constructor(
    readonly id: number,
    readonly document: Document,
    private readonly openedPath: string,
    public layout: Layout,
    private readonly access: { readOnly?: boolean; editable?: boolean },
    readonly positionEncoding: PositionEncoding,
  ) {
    this.viewport = { window: { start: 0, end: 0 }, basis: basisOf(document, layout) };
  }

  /** The path it was opened by, for as long as that is a name of the document's file. */
  get path(): string {
    const { openedPath, document } = this;
    const stats = openedPath === document.path ? undefined : statOrNothing(openedPath);
    return stats && document.file?.isSameFile(stats) ? openedPath : document.path;
  }

  get readOnly(): boolean {
    const { readOnly = false, editable } = this.access;
    return readOnly || (!editable && this.document.file?.writable === false);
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
    const [cause, advice] = this.access.readOnly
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
    return mappedWindow(this.viewport, this.document);
  }

  /** What a change of layout keeps in view: the window's start, or what the last change kept. */
  get place(): number {
    const { window, basis } = this.viewport;
    return this.document.mapOffset(this.keptPlace ?? window.start, basis.revision, "before");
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
    const { document, layout } = this;
    const { lines } = document;
    const basis = basisOf(document, layout);
    const grid = this.grid(work);
    const current: Viewport = this.shown.latest
      ? await settle(this.viewport, this, grid)
      : { window: await grid.gridTileAt(0), basis };
    const destination = await choose(grid.around(current.anchor), current.window);
    const { window, cursor, tiling } = destination;
    const { start, end } = window;
    const [index, count] = [await grid.indexOf(window), await grid.count()];
    const began = performance.now();
    const rendering = await grid.presenter.render(window);
    const renderMs = performance.now() - began;

    const moved = start !== current.window.start || end !== current.window.end;
    if (moved) this.movedInTurn = this.turn;
    if (destination.isPlace) this.keptPlace = cursor;
    else if (moved || basis.revision !== this.viewport.basis.revision) this.keptPlace = undefined;
    const anchor = tiling === "anchored" ? window : tiling === "grid" ? undefined : current.anchor;
    this.viewport = { window, anchor, basis };
    const shown = { documentRevision: basis.revision, window, rendering, renderMs };
    const { revision } = this.shown.remember(shown);

    const { text, path } = rendering;
    const { mode, batchSize } = layout;
    const firstLine = lines.lineAt(start);
    return {
      session: this.id,
      file: this.file,
      chunk: { text, start, end, index, count, batchSize, mode, revision, firstLine, path },
      cursor:
        cursor === undefined
          ? undefined
          : positionAt(text, rendering.indexAt(cursor), this.positionEncoding),
    };
  }
}
