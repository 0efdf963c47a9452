import * as z from "zod/mini";
import { flag, natural, positive, request } from "./declare";
import { position, type Range, session, type View } from "./view";

/** What to look for, in the text as it is shown. */
export const query = z.object({
  pattern: z.string(),
  /** `regex` (default) is JavaScript's, in Unicode mode. `hex` is bytes, with `??` for any one. */
  syntax: z.optional(z.enum(["regex", "literal", "emacs", "vim", "hex"])),
  /** Default `sensitive`. `smart` ignores case unless the pattern spells out a capital. */
  case: z.optional(z.enum(["sensitive", "insensitive", "smart"])),
  /** No letter, digit or underscore of any script may touch the match. */
  wholeWord: flag,
  /** Lets classes such as `\s` match a line end. A pattern that spells out `\n` implies it. */
  multiline: flag,
});
export type Query = z.infer<typeof query>;

export interface Match {
  start: number;
  end: number;
  /** Absent while the line index is far from the match. */
  line?: number;
  /** In the text of the reply's view. */
  range?: Range;
}

/** An offset, or a position in the current chunk. */
const place = z.union([natural, position]);

/**
 * Finds the first match that starts at or after `from`, or the last that starts before it, and
 * moves there. Paging goes on meanwhile; if a later request has moved the session, `view` is absent.
 */
export const search = request("search", {
  session,
  query,
  /** Default: the chunk's start. */
  from: z.optional(place),
  backward: flag,
  /** Finds the nth match. Default 1. */
  count: z.optional(positive),
  /** Goes on from the other end of the file. */
  wrap: flag,
  /**
   * Passes over what starts exactly at `from`: any `match`, for "next" with the cursor on one, or
   * only an `empty` one, for going on from the end of a match or a replacement.
   */
  skip: z.optional(z.enum(["match", "empty"])),
}).returns<{ match?: Match; view?: View; wrapped?: true; complete: boolean }>();

/**
 * Replaces matches, as one unsaved edit. To ask at each match: `search`; on yes, `replace` with
 * `start: match.start, limit: 1`; then `search` from `next` (on no, from `match.end`) with
 * `skip: "empty"`.
 */
export const replace = request("replace", {
  session,
  query,
  /**
   * In the query's syntax. `regex`: `$1`, `$<name>`, `$&`, `$$`. `emacs` and `vim`: that editor's
   * `\1`, `\&` or `&`. `hex`: bytes. `literal`: as it stands.
   */
  replacement: z.string(),
  /** Only matches that lie wholly between `start` and `end`. Default: the whole file. */
  start: z.optional(place),
  end: z.optional(place),
  /** Only the first so many. */
  limit: z.optional(positive),
  /** Where a match is in capitals or starts with one, so does its replacement. */
  preserveCase: flag,
}).returns<{
  count: number;
  /** The offset just after the last replacement. */
  next?: number;
  view: View;
}>();
