import type { ByteRange } from "../io/source";
import type { Presenter } from "./modes/mode";

/** A cut between characters lies at most this far before the offset it is for. */
const GREATEST_STEP_BACK = 8;

/**
 * Cuts a content into chunks with no gap and no overlap. The grid has a boundary near each multiple
 * of the batch size, so no chunk needs a scan to be found. A window that is off the grid, after an
 * edit or a placed jump, is the anchor: a tile of its own, whose neighbours reach to the grid.
 */
export class Tiling {
  private readonly boundaries = new Map<number, number>();

  constructor(
    readonly presenter: Presenter,
    readonly size: number,
    readonly batchSize: number,
    private readonly anchor?: ByteRange,
  ) {}

  /** An empty content has one empty chunk. */
  async count(): Promise<number> {
    if (this.presenter.cutsAreCostly) return Math.max(1, Math.ceil(this.size / this.batchSize));
    return (await this.indexAt(this.size)) + 1;
  }

  /** Where the grid's chunk of this index starts. */
  async boundary(index: number): Promise<number> {
    if (index <= 0) return 0;
    if (index * this.batchSize >= this.size) return this.size;
    const boundary =
      this.boundaries.get(index) ?? (await this.presenter.cut(index * this.batchSize));
    this.boundaries.set(index, boundary);
    return boundary;
  }

  /** The index of the grid's chunk that holds `offset`. The last one holds the content's end. */
  async indexAt(offset: number): Promise<number> {
    const inside = Math.min(offset, this.size - 1);
    let index = Math.max(0, Math.floor((inside + GREATEST_STEP_BACK) / this.batchSize));
    while (index > 0 && (await this.boundary(index)) > inside) index--;
    return index;
  }

  /** The index to show for a window: off the grid, that of the chunk which it mostly covers. */
  async indexOf({ start, end }: ByteRange): Promise<number> {
    if (start === 0) return 0;
    const index = await this.indexAt(start);
    if ((await this.boundary(index)) === start) return index;
    return this.indexAt(start + Math.floor(Math.min(end - start, this.batchSize) / 2));
  }

  async gridTileAt(offset: number): Promise<ByteRange> {
    const index = await this.indexAt(offset);
    return { start: await this.boundary(index), end: await this.boundary(index + 1) };
  }

  /** The tile that holds `offset`, with the anchor in its place. */
  async tileAt(offset: number): Promise<ByteRange> {
    const { anchor } = this;
    if (!anchor) return this.gridTileAt(offset);
    // A neighbour takes in the next grid tile too, where it would be a sliver otherwise.
    const half = Math.floor(this.batchSize / 2);
    if (offset < anchor.start) {
      const isOnGrid = await this.isBoundary(anchor.start);
      const { start } = await this.gridTileAt(anchor.start - 1 - (isOnGrid ? 0 : half));
      return offset >= start ? { start, end: anchor.start } : this.gridTileAt(offset);
    }
    if (offset < anchor.end || anchor.end === this.size) return anchor;
    const isOnGrid = await this.isBoundary(anchor.end);
    const { end } = await this.gridTileAt(anchor.end + (isOnGrid ? 0 : half));
    return offset < end ? { start: anchor.end, end } : this.gridTileAt(offset);
  }

  /** The tile `count` tiles after a window, or the last. Nothing if the window ends the content. */
  async after(window: ByteRange, count: number): Promise<ByteRange | undefined> {
    if (window.end === this.size) return undefined;
    const next = await this.tileAt(window.end);
    if (count === 1 || next.end === this.size) return next;
    if (count === 2) return this.tileAt(next.end);
    return this.tileAt(await this.boundary((await this.indexAt(next.end)) + count - 2));
  }

  /** The tile `count` tiles before a window, or the first. Nothing if the window starts the content. */
  async before(window: ByteRange, count: number): Promise<ByteRange | undefined> {
    if (window.start === 0) return undefined;
    const previous = await this.tileAt(window.start - 1);
    if (count === 1 || previous.start === 0) return previous;
    if (count === 2) return this.tileAt(previous.start - 1);
    return this.tileAt(await this.boundary((await this.indexAt(previous.start - 1)) - count + 2));
  }

  private async isBoundary(offset: number): Promise<boolean> {
    return offset === this.size || (await this.gridTileAt(offset)).start === offset;
  }
}
