import type { Document } from "../document/document";
import type { ByteRange } from "../io/source";
import { cutAlike, GREATEST_WINDOW, type Layout } from "./layout";
import { type Tiling, tailOf } from "./tiling";

/** What a window's offsets and cuts refer to. */
export interface Basis {
  readonly revision: number;
  readonly size: number;
  readonly encoding: string;
  readonly layout: Layout;
}

/** A window, and the tile that is off the grid if there is one. */
export interface Viewport {
  readonly window: ByteRange;
  readonly anchor?: ByteRange;
  readonly basis: Basis;
}

export function basisOf({ revision, size, content }: Document, layout: Layout): Basis {
  return { revision, size, encoding: content.format.codec.name, layout };
}

/** The window in the document's offsets of now. It takes in what was inserted at its edges. */
export function mappedWindow({ window, basis }: Viewport, document: Document): ByteRange {
  return {
    start: document.mapOffset(window.start, basis.revision, "before"),
    end: document.mapOffset(window.end, basis.revision, "after"),
  };
}

interface Viewer {
  readonly document: Document;
  readonly layout: Layout;
  readonly following: boolean;
  readonly typedRevision?: number;
}

/** Brings a viewport up to date with the document and the layout, and moves it as little as it can. */
export async function settle(old: Viewport, viewer: Viewer, grid: Tiling): Promise<Viewport> {
  const { document, layout } = viewer;
  const { presenter, size, batchSize } = grid;
  const [was, basis] = [old.basis, basisOf(document, layout)];
  const isCutAnew = was.layout.mode !== layout.mode || was.encoding !== basis.encoding;
  const hasSameBytes = was.revision === basis.revision && was.size === size;
  if (hasSameBytes && !isCutAnew && cutAlike(was.layout, layout)) return { ...old, basis };

  const anchored = (window: ByteRange) => ({ window, anchor: window, basis });
  const mapped = mappedWindow(old, document);
  const onGrid = async () => ({ window: await grid.gridTileAt(mapped.start), basis });
  const reloaded = document.reloadedSince(was.revision);
  const endMoved = old.window.end === was.size && (reloaded || mapped.end < size);
  if (endMoved && viewer.following) {
    const grown = { start: await presenter.snap(mapped.start), end: size };
    return anchored(!reloaded && size - grown.start <= 2 * batchSize ? grown : await tailOf(grid));
  }
  if (reloaded || isCutAnew) return onGrid();

  // The last chunk was cut short by the end of the file, and now can be whole.
  const end = endMoved
    ? (await grid.gridTileAt(mapped.end - 1)).end
    : await presenter.snap(mapped.end);
  const window = { start: await presenter.snap(mapped.start), end };
  const length = window.end - window.start;
  // What the user has just typed stays in view, however much or little it is.
  const isTyped = viewer.typedRevision === basis.revision;
  const usual = Math.max(batchSize, old.window.end - old.window.start);
  const greatest = Math.min(GREATEST_WINDOW, isTyped ? Infinity : 4 * usual);
  const fits = length === 0 ? isTyped && !presenter.needsContent : length <= greatest;
  return fits ? anchored(window) : onGrid();
}
