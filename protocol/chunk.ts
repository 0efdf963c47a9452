import * as z from "zod/mini";
import { flag, natural, positive, request } from "./declare";
import { layout } from "./session";
import { position, session, type View } from "./view";

const step = {
  session,
  /** Chunks to move by. Default 1. */
  count: z.optional(positive),
  /** Grows the window by those chunks instead. */
  extend: flag,
};

/** Moves on. At the end of the file it stays there. */
export const chunkNext = request("chunk/next", step).returns<View>();

/** Moves back. At the start of the file it stays there. */
export const chunkPrev = request("chunk/prev", step).returns<View>();

/** Shows the same window again, as the file is now. */
export const chunkCurrent = request("chunk/current", { session }).returns<View>();

/**
 * Moves to one target, and puts `cursor` on it. An offset or a line past an end of the file leads
 * to that end.
 */
export const chunkGoto = request("chunk/goto", {
  session,
  offset: z.optional(natural),
  /** From 1; -1 is the last line. */
  line: z.optional(z.int().check(z.refine((line) => line !== 0, "lines count from 1"))),
  index: z.optional(z.int()),
  /** Of the file's bytes; leads to the start of the line there. */
  percent: z.optional(z.number().check(z.gte(0), z.lte(100))),
  edge: z.optional(z.enum(["start", "end"])),
  /** In the current chunk. */
  position: z.optional(position),
  /** Offsets. The window becomes these bytes, whatever `place` says: a way back to an old chunk. */
  range: z.optional(z.object({ start: natural, end: natural })),
  /**
   * `grid` (default): the chunk that holds the target. `start`: a chunk that starts with the
   * target's line. `center`: a chunk with the target in its middle.
   */
  place: z.optional(z.enum(["grid", "start", "center"])),
}).returns<View>();

export const tune = z.enum(["auto", "stats", "off"]);
export type Tune = z.infer<typeof tune>;

/** Changes how the session cuts and shows the file, and keeps its place. */
export const chunkConfigure = request("chunk/configure", {
  session,
  ...layout,
  /** `auto` (default) tunes the batch size, `stats` only suggests one, `off` does neither. */
  tune: z.optional(tune),
  /** The greatest batch size that tuning picks. */
  maxBatchSize: z.optional(positive),
  /**
   * The place to keep, in the current chunk; it comes back as `cursor`. Default: the chunk's start,
   * or the place that was kept last if the session has not moved since.
   */
  position: z.optional(position),
}).returns<View>();

/** Tells how long the client took to show a chunk. A tuned size holds from the next move on. */
export const chunkShown = request("chunk/shown", {
  session,
  revision: natural,
  milliseconds: z.number().check(z.gte(0)),
}).returns<{
  tune: Tune;
  batchSize: number;
  /** The size at which a page turn would take about 50 ms. Absent when tuning is off. */
  suggestedBatchSize?: number;
}>();
