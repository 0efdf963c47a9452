import { getSystemErrorMap } from "node:util";
import { ChunkError, type ErrorCode } from "../../protocol/errors";

const ADVICE: Record<string, string> = {
  ENOENT: "Check the path.",
  ENOTDIR: "Check the path.",
  EACCES: "Check the permissions.",
  EPERM: "Check the permissions.",
  ENOSPC: "Free some space and try again.",
  EMFILE: "Close some files and try again.",
  EEXIST: "Choose another path, or set force to overwrite it.",
};

/** The `code` of a system error, such as `ENOENT`. */
export function systemCode(error: unknown): ErrorCode | undefined {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === "string" && /^E[A-Z0-9]+$/.test(code) ? (code as ErrorCode) : undefined;
}

/**
 * Words a system error for users: "Cannot `action`: the cause. The way out." Other errors stay as
 * they are.
 */
export function explain(error: unknown, action: string, advice?: string): unknown {
  const code = systemCode(error);
  if (!code || error instanceof ChunkError) return error;
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  const cause = getSystemErrorMap().get(errno)?.[1] ?? message;
  return new ChunkError(code, `Cannot ${action}: ${cause}. ${advice ?? ADVICE[code] ?? ""}`.trim());
}
