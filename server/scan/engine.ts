import { availableParallelism } from "node:os";
import type { Settings } from "../../protocol/lifecycle";
import { GiB, KiB, MiB } from "../../protocol/limits";
import { BlockCache } from "../io/block-cache";
import { Pool } from "./pool";

const CACHE_BLOCK = 16 * KiB;

/** What all files of one server share: its settings, its workers and its block cache. */
export class Engine {
  readonly settings: Required<Settings>;
  readonly pool: Pool;
  readonly cache: BlockCache;

  constructor(settings: Settings = {}) {
    this.settings = {
      batchSize: 128 * KiB,
      maxBatchSize: 4 * MiB,
      indexLimit: 16 * GiB,
      cacheSize: 8 * MiB,
      workers: Math.min(4, availableParallelism()),
      blockSize: 256 * KiB,
      rangeSize: 32 * MiB,
      journal: true,
      prefilter: true,
      ...settings,
    };
    // Blocks hold whole code units of any encoding.
    this.settings.blockSize -= this.settings.blockSize % 4;
    this.pool = new Pool(this.settings.workers);
    this.cache = new BlockCache(
      this.settings.cacheSize,
      Math.min(CACHE_BLOCK, this.settings.blockSize),
    );
  }
}
