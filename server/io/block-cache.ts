import { LRUCache } from "lru-cache";
import { type FileSource, readSource, readUpTo } from "./source";

/** What an entry costs beside its bytes, so that the bound holds for tiny blocks too. */
const ENTRY_OVERHEAD = 256;

/** Recently read blocks of all files, bounded in bytes. Scans go past it. */
export class BlockCache {
  private readonly blocks: LRUCache<string, Buffer>;

  constructor(
    capacity: number,
    private readonly blockSize: number,
  ) {
    this.blocks = new LRUCache({
      maxSize: capacity,
      sizeCalculation: () => blockSize + ENTRY_OVERHEAD,
    });
  }

  /** As `readSource`. */
  read(source: FileSource, target: Uint8Array, position: number): void {
    for (let filled = 0; filled < target.length; ) {
      const within = (position + filled) % this.blockSize;
      const wanted = Math.min(target.length - filled, this.blockSize - within);
      const block = this.block(source, position + filled - within, within + wanted);
      if (block.length >= within + wanted) block.copy(target, filled, within, within + wanted);
      else readSource(source, target.subarray(filled, filled + wanted), position + filled);
      filled += wanted;
    }
  }

  private block(source: FileSource, start: number, leastLength: number): Buffer {
    const key = `${source.id}:${start}`;
    const cached = this.blocks.get(key);
    // A block that was cached short was the file's last, and the file has grown since.
    if (cached && cached.length >= leastLength) return cached;
    const buffer = Buffer.allocUnsafeSlow(this.blockSize);
    const block = buffer.subarray(0, readUpTo(source.fd, buffer, start));
    this.blocks.set(key, block);
    return block;
  }
}
