import { LIMITS } from "../../protocol/limits";
import type { ByteRange } from "../io/source";
import type { Presenter } from "./modes/mode";

/** A cut between characters lies at most this far before the offset it is for. */
const GREATEST_STEP_BACK = 8;
/** A move by more chunks than this goes the rest of the way by index. */
const MOST_STEPS = 32;
const MOST_REMEMBERED = 1024;

/**
 * Cuts a content into chunks with no gap and no overlap. The grid has a boundary near each multiple
 * of the batch size, so no chunk needs a scan to be found. A window that is off the grid, after an
 * edit or a placed jump, is the anchor: a tile of its own, whose neighbours reach to the grid.
 * Where several multiples share a boundary, as inside a long JSON value, the last index names it.
 */
export class Tiling {
  constructor(
    readonly presenter: Presenter,
    readonly size: number,
    readonly batchSize: number,
    private readonly anchor?: ByteRange,
    private readonly boundaries = new Map<number, number>(),
  ) {}

  /** The same grid with another anchor. */
  around(anchor: ByteRange | undefined): Tiling {
    return new Tiling(this.presenter, this.size, this.batchSize, anchor, this.boundaries);
  }

  /** An empty content has one empty chunk. No long scan is made to see if the last index is used. */
  async count(): Promise<number> {
    const most = Math.max(1, Math.ceil(this.size / this.batchSize));
    if (this.presenter.isNear?.((most - 1) * this.batchSize) === false) return most;
    return (await this.indexAt(this.size)) + 1;
  }

  /** Where the grid's chunk of this index starts. */
  async boundary(index: number): Promise<number> {
    if (index <= 0) return 0;
    if (index * this.batchSize >= this.size) return this.size;
    const boundary =
      this.boundaries.get(index) ?? (await this.presenter.cut(index * this.batchSize));
    if (this.boundaries.size === MOST_REMEMBERED) this.boundaries.clear();
    this.boundaries.set(index, boundary);
    return boundary;
  }

  /** The index of the grid's chunk that holds `offset`. The last one holds the content's end. */
  async indexAt(offset: number): Promise<number> {
    const inside = Math.min(offset, this.size - 1);
    const isPast = async (index: number) => index > 0 && (await this.boundary(index)) > inside;
    let low = Math.max(0, Math.floor((inside + GREATEST_STEP_BACK) / this.batchSize));
    let high = low + 1;
    for (let step = 1; await isPast(low); step *= 2) [low, high] = [Math.max(0, low - step), low];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (await isPast(middle)) high = middle;
      else low = middle;
    }
    return low;
  }

  /** The index to show for a window: off the grid, that of the chunk which it mostly covers, or the last. */
  async indexOf({ start, end }: ByteRange): Promise<number> {
    if (start === 0) return 0;
    const index = await this.indexAt(start);
    if ((await this.boundary(index)) === start) return index;
    if (end === this.size) return this.indexAt(end);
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
    const half = Math.min(Math.floor(this.batchSize / 2), LIMITS.chunk - this.batchSize);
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
    let [tile, left] = [window, count];
    for (; left > 0 && count - left < MOST_STEPS && tile.end < this.size; left--) {
      tile = await this.tileAt(tile.end);
    }
    if (left === 0 || tile.end === this.size) return tile;
    return this.tileAt(await this.boundary((await this.indexAt(tile.end)) + left - 1));
  }

  /** The tile `count` tiles before a window, or the first. Nothing if the window starts the content. */
  async before(window: ByteRange, count: number): Promise<ByteRange | undefined> {
    if (window.start === 0) return undefined;
    let [tile, left] = [window, count];
    for (; left > 0 && count - left < MOST_STEPS && tile.start > 0; left--) {
      tile = await this.tileAt(tile.start - 1);
    }
    if (left === 0 || tile.start === 0) return tile;
    return this.tileAt(await this.boundary((await this.indexAt(tile.start - 1)) - left + 1));
  }

  private async isBoundary(offset: number): Promise<boolean> {
    return offset === this.size || (await this.gridTileAt(offset)).start === offset;
  }
}

/** A window of about one batch that ends with the content. */
export async function tailOf({ presenter, size, batchSize }: Tiling): Promise<ByteRange> {
  return { start: await presenter.cutBefore(Math.max(0, size - batchSize)), end: size };
}
