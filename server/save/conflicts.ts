import { ChunkError } from "../../protocol/errors";
import type { Document } from "../document/document";
import { type DiskFile, statOrNothing } from "../io/disk-file";
import { cannotSave, changedByOthers, stillWritten } from "./errors";
import type { Job, SaveOptions } from "./job";

/** Refuses to save a document whose file others have changed. */
export function refuseConflict(document: Document, { to, force }: SaveOptions): void {
  const { path, conflict, deleted, modified, file } = document;
  if (conflict === "bytesLost") {
    // Edits are known by their offsets, so they land in the right place only if nothing has moved.
    if (force && (to || file?.looksUnmoved())) return;
    throw cannotSave(
      "CONFLICT",
      to ?? path,
      `another program overwrote ${to ? path : "it"}, and with that the text around your edits`,
      "revert, or save to another path with force to get them mixed with what the file holds now",
    );
  }
  if (to || force) return;
  if (conflict) throw changedByOthers(path);
  if (deleted && modified) throw changedByOthers(path, "deleted");
}

/** Refuses to save over a file. */
export function refuseTarget({ path, writable }: DiskFile, { to, force }: SaveOptions): void {
  if (to && !force) throw exists(path);
  if (writable) return;
  const way = "change its permissions, or save to another path";
  throw cannotSave("READ_ONLY", path, "the file is read-only", way);
}

/** The last look at the target, and at the file that the document's bytes are read from. */
export function approval(
  document: Document,
  path: string,
  existing: DiskFile | undefined,
  { to, force }: SaveOptions,
): Job["approve"] {
  return (keepsEnd) => {
    const { file, content, conflict } = document;
    const isRead = content.snapshot.pieces.some(({ source }) => source === file?.source);
    if (file && file !== existing && isRead && conflict !== "bytesLost") {
      const change = file.peek();
      if (change && change !== "appended") throw changedByOthers(file.path);
    }
    if (!existing) {
      if (statOrNothing(path)) throw to ? exists(path) : changedByOthers(path, "created");
      return;
    }
    const change = existing.checkPath() ?? existing.peek();
    if (change && change !== "appended") throw changedByOthers(path);
    if (change && !keepsEnd && !force) throw stillWritten(path);
  };
}

function exists(path: string): ChunkError {
  const advice = "Choose another path, or set force to overwrite it.";
  return new ChunkError("EEXIST", `Cannot save to ${path}: it exists. ${advice}`);
}
