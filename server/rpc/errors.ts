import { ResponseError } from "vscode-jsonrpc/node";
import { ChunkError, INVALID_PARAMS, REQUEST_FAILED } from "../../protocol/errors";
import { explain } from "../io/system-error";

export function toResponseError(thrown: unknown): ResponseError<unknown> {
  if (thrown instanceof ResponseError) return thrown;
  const { syscall = "use", path = "the file" } = Object(thrown) as NodeJS.ErrnoException;
  const error = explain(thrown, `${syscall} ${path}`);
  if (!(error instanceof ChunkError)) {
    console.error(error);
    return new ResponseError(
      REQUEST_FAILED,
      `chunkls met a fault of its own: ${error}. Please report it.`,
      { code: "INTERNAL" },
    );
  }
  if (error.code === "INVALID_PARAMS") return new ResponseError(INVALID_PARAMS, error.message);
  return new ResponseError(REQUEST_FAILED, error.message, { ...error.data, code: error.code });
}
