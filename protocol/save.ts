import * as z from "zod/mini";
import { filePath, flag, request } from "./declare";
import { session, type View } from "./view";

export type SaveStrategy = "none" | "patch" | "copy" | "shift";

/** Writes the unsaved edits of all chunks. A failed or stopped save keeps the file and the edits. */
export const save = request("save", {
  session,
  /** Saves as this path; the file's sessions go on there. `EEXIST` if it exists, unless `force`. */
  to: z.optional(filePath),
  /** With `to`: only writes a copy. The sessions stay on their file, and the edits stay unsaved. */
  stay: flag,
  strategy: z.optional(z.enum(["auto", "copy", "inPlace"])),
  /** Overwrites another program's changes, or an existing `to`. */
  force: flag,
}).returns<{ strategy: SaveStrategy; bytesWritten: number; view: View }>();

/** Brings back the unsaved edits that `open` reported as `recoverable`. */
export const recover = request("recover", { session }).returns<View>();
