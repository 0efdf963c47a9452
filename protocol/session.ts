import * as z from "zod/mini";
import { type Empty, filePath, flag, natural, notification, positive, request } from "./declare";
import { type FileInfo, mode, session, type View } from "./view";

/** How a session cuts and shows its file. `open` and `chunk/configure` both take these. */
export const layout = {
  /** Any name that iconv-lite knows. It holds for all sessions on the file. Default: detected. */
  encoding: z.optional(z.string()),
  /** Default: `hex` for a binary file, `json` for a `.json` file, else `text`. */
  mode: z.optional(mode),
  /** Bytes per chunk. Giving it turns tuning off. */
  batchSize: z.optional(positive),
  /** Text chunks end after this string, or at exact sizes if it is empty. `"\n"` means lines. */
  delimiter: z.optional(z.string()),
  /**
   * How far past a multiple of `batchSize` a chunk's end is sought, so chunks measure
   * `batchSize` ± `lookAhead`. Default: the batch size, at most 1 MiB.
   */
  lookAhead: z.optional(natural),
};

/** Starts a session at the file's first chunk. Finishes a save that a crash cut short. */
export const open = request("open", {
  path: filePath,
  ...layout,
  /** Refuses edits. They are refused anyway if the file is not writable, unless `editable` is set. */
  readOnly: flag,
  /** Allows edits to a file that is not writable, for a `save` to another path. */
  editable: flag,
  /** A missing file opens empty, and `save` creates it. */
  create: flag,
}).returns<
  View & {
    /** Unsaved edits of an earlier server await `recover`; `revert` drops them. */
    recoverable?: true;
  }
>();

/** Ends a session. `MODIFIED` if it is the file's last one and there are unsaved edits. */
export const close = request("close", { session, discard: flag }).returns<Empty>();

/** Follows the file like `tail -F`. Turning it on moves to the end. */
export const follow = request("follow", { session, enabled: z.boolean() }).returns<View>();

/**
 * The file changed under a session: `edited` through another session (a save too), the rest by
 * another program. `chunk/current` gives the new view. A following session that showed the end of
 * the file shows the new end.
 */
export const fileChanged = notification("file/changed").carries<{
  session: number;
  reason: "appended" | "truncated" | "replaced" | "deleted" | "edited";
  file: FileInfo;
}>();

/** The line index has learned what the session's last view lacked. */
export const fileIndexed = notification("file/indexed").carries<{
  session: number;
  file: FileInfo;
  /** The chunk that `firstLine` belongs to. */
  revision: number;
  firstLine?: number;
}>();
