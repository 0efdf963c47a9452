/** The JSON-RPC code of malformed params. The message names the field. */
export const INVALID_PARAMS = -32602;

/** The JSON-RPC code of any other failure. `data.code` tells which. */
export const REQUEST_FAILED = -32803;

/** `data.code` of a failed request: one of these, or the system's own, such as `ENOENT`. */
export type ErrorCode =
  | "NOT_A_FILE"
  | "BINARY"
  | "UNSUPPORTED_ENCODING"
  | "UNENCODABLE"
  | "INVALID_RANGE"
  | "INVALID_CHUNK_INDEX"
  | "INVALID_PATTERN"
  | "INVALID_JSON"
  | "INVALID_HEX"
  | "INVALID_FORMAT"
  | "UNKNOWN_SESSION"
  | "UNKNOWN_RESULT"
  | "READ_ONLY"
  | "MODIFIED"
  | "STALE"
  | "CONFLICT"
  | "LIMIT"
  | "CANCELLED"
  | "INTERNAL"
  | `E${string}`;

/** A failure that users can act on. The message says what happened and what to do. */
export class ChunkError extends Error {
  override readonly name = "ChunkError";

  constructor(
    readonly code: ErrorCode | "INVALID_PARAMS",
    message: string,
    /** Further fields of the error's `data`. */
    readonly data: Record<string, unknown> = {},
  ) {
    super(message);
  }
}
