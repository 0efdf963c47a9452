import * as z from "zod/mini";
import { flag, natural, positive } from "./declare";

/** The `initializationOptions` of `initialize`. Sizes are bytes. */
export const settings = z.object({
  /** The batch size that sessions start with. Default 128 KiB. */
  batchSize: z.optional(positive),
  /** The greatest batch size that tuning picks. Default 4 MiB. */
  maxBatchSize: z.optional(positive),
  /** A larger file gets its line index only when a request needs it. Default 16 GiB. */
  indexLimit: z.optional(natural),
  /** The bound of the block cache, for all files together. Default 8 MiB. */
  cacheSize: z.optional(positive),
  /** Scanning threads. Default: one a core, at most 4. */
  workers: z.optional(positive.check(z.lte(64))),
  /** What one read takes. Default 256 KiB. Tests make it tiny, to put edges everywhere. */
  blockSize: z.optional(positive.check(z.gte(8), z.lte(2 ** 22))),
  /** The most that a scanning thread takes on at a time. Default 32 MiB. */
  rangeSize: z.optional(positive.check(z.gte(8), z.lte(2 ** 28))),
  /** False keeps no journal of unsaved edits, and leaves those of other servers alone. */
  journal: flag,
  /** False runs the regular expression on all text, with no literal prefilter. */
  prefilter: flag,
});
export type Settings = z.infer<typeof settings>;

/**
 * The unit of `Position.character`. The client lists what it takes in
 * `capabilities.general.positionEncodings`; the server picks the first, or else `utf-16`.
 */
export type PositionEncoding = "utf-8" | "utf-16" | "utf-32";
