import * as z from "zod/mini";
import { filePath, natural, positive, request } from "./declare";
import { session } from "./view";

export interface ChunkSummary {
  index: number;
  start: number;
  end: number;
  /** The first characters of the chunk's text; in JSON mode, without wrapping and indentation. */
  preview: string;
  /** JSON mode: as `Chunk.path`. */
  path?: string;
}

/** Lists the session's chunks, a page at a time. */
export const chunkList = request("chunk/list", {
  session,
  /** The first index. Default 0. */
  from: z.optional(natural),
  /** Default 100. */
  limit: z.optional(positive),
  /** Characters. Default 80. */
  previewLength: z.optional(natural),
}).returns<{
  chunks: ChunkSummary[];
  /** As `Chunk.count`. */
  count: number;
  /** The `from` of the next page, if there is one. Indices can have gaps: see `Chunk.index`. */
  next?: number;
}>();

/** Writes each chunk to a file of its own, in names that sort in order. Never overwrites. */
export const split = request("split", { session, directory: filePath }).returns<{
  /** How many were written. */
  files: number;
}>();
