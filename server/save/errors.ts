import { ChunkError, type ErrorCode } from "../../protocol/errors";
import { formatSize } from "../../protocol/limits";
import { explain } from "../io/system-error";

/**
 * A save that failed after it began to change the file. `finish` tries the rest again; it is absent
 * if the file is not the document's.
 */
export class UnfinishedSave extends ChunkError {
  constructor(
    path: string,
    cause: unknown,
    readonly finish?: () => Promise<void>,
  ) {
    const known = explain(cause, `finish saving ${path}`, "");
    super(
      known instanceof ChunkError ? known.code : "INTERNAL",
      `${(known as Error).message} Your edits are on disk: mend the cause and save again. ` +
        "Opening the file anew finishes the save too.",
    );
  }
}

export function cannotSave(code: ErrorCode, path: string, cause: string, way: string): ChunkError {
  return new ChunkError(code, `Cannot save ${path}: ${cause}. Your edits are kept: ${way}.`);
}

export function changedByOthers(path: string, how = "changed"): ChunkError {
  const way = "save to another path, overwrite it with force, or revert";
  return cannotSave("CONFLICT", path, `another program ${how} it`, way);
}

export function stillWritten(path: string, writer = "another program"): ChunkError {
  const cause = `${writer} is still writing to it, and would lose what it writes`;
  return cannotSave("CONFLICT", path, cause, "stop that program, or save to another path");
}

export function noRoom(path: string, needed: number, free: number): ChunkError {
  const cause = `that takes ${formatSize(needed)} of room, and the disk has ${formatSize(free)}`;
  return cannotSave("ENOSPC", path, cause, "free some space, or save to another disk");
}
