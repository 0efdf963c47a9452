import * as z from "zod/mini";
import { type Empty, natural, positive, request } from "./declare";
import { session, type View } from "./view";

/** Whole lines of one side. An empty span lies just before `line`. */
export interface Span {
  start: number;
  end: number;
  line: number;
  lineCount: number;
}

/** The lines `a` stand in one file where the lines `b` stand in the other. */
export interface Hunk {
  a: Span;
  b: Span;
}

/**
 * Two sessions moved to chunks that start and end at corresponding lines. Of a hunk that is longer
 * than a chunk they show the head, and a side with no line there has an empty chunk.
 */
export interface AlignedViews {
  a: View;
  b: View;
  /** The number of the hunk that both cursors are on. Absent if there is none; nothing moved. */
  hunk?: number;
  /** The hunks that lie in the two chunks, and the number of the first. */
  hunks: Hunk[];
  from: number;
  total: number;
}

const diffId = positive;

const comparison = z.enum(["bytes", "text"]);
export type Comparison = z.infer<typeof comparison>;

/**
 * Compares two sessions by lines, unsaved edits included. All hunks are counted and kept until
 * `diff/close` or the end of either session; the first `limit` (1,000) are returned. Parts stream
 * those same hunks as they are found, then totals alone; the first part comes at once, and the
 * other requests work from then on.
 */
export const diff = request("diff", {
  a: session,
  b: session,
  limit: z.optional(natural),
  /**
   * `text` compares what is shown, so encodings, BOMs and kinds of line end make no difference.
   * `bytes` compares as `patch` does, with lines that end at the byte LF. By default the bytes of
   * each line decide if both files have one encoding, and the text if not.
   */
  compare: z.optional(comparison),
}).returns<
  { diff: number; total: number; hunks: Hunk[]; complete: boolean },
  { diff: number; total: number; from: number; hunks: Hunk[] }
>();

/** Gives hunks from number `from`, counted from 0, at their places after any edits since. */
export const diffPage = request("diff/page", {
  diff: diffId,
  from: natural,
  limit: z.optional(natural),
}).returns<{ hunks: Hunk[]; total: number }>();

/** Moves both sessions to one hunk. Give `hunk` or `direction`. */
export const diffShow = request("diff/show", {
  diff: diffId,
  /** From 0; -1 is the last. */
  hunk: z.optional(z.int()),
  /** The first hunk after the chunks that the sessions show now, or the last before them. */
  direction: z.optional(z.enum(["next", "prev"])),
}).returns<AlignedViews>();

/** Makes side `to` of a hunk equal to the other, as an unsaved edit. Hunks keep their numbers. */
export const diffCopy = request("diff/copy", {
  diff: diffId,
  hunk: natural,
  to: z.enum(["a", "b"]),
}).returns<AlignedViews>();

export const diffClose = request("diff/close", { diff: diffId }).returns<Empty>();
