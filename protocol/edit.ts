import * as z from "zod/mini";
import { natural, request } from "./declare";
import { range, session, type View } from "./view";

/**
 * Makes an unsaved edit, as one undo step. Give `text` or `changes`. If the chunk of `revision` is
 * outdated, the edit is applied where it does not collide; otherwise the error is `STALE`, and its
 * `data.text` holds the typed text. The reply's text differs from what was sent where others
 * edited the chunk, or where the mode lays it out anew.
 */
export const chunkEdit = request("chunk/edit", {
  session,
  revision: natural,
  /** The whole new text of the chunk. */
  text: z.optional(z.string()),
  /** As in LSP's `didChange`: each applies to the result of the one before. */
  changes: z.optional(z.array(z.object({ range: z.optional(range), text: z.string() }))),
}).returns<View>();

/** Takes back the file's last edit, and moves there. With none, the view has no `cursor`. */
export const undo = request("undo", { session }).returns<View>();

/** Makes the last undone edit again, and moves there. With none, the view has no `cursor`. */
export const redo = request("redo", { session }).returns<View>();

/** Drops all unsaved edits, recoverable ones too, and reads the file anew. */
export const revert = request("revert", { session }).returns<View>();
