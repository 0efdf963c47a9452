import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { ChunkError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import { DiskFile, statOrNothing } from "./disk-file";
import { GrowingBytes } from "./growing-bytes";
import { hiddenBeside } from "./paths";
import { explain } from "./system-error";
import { checkCancelled, type Work } from "./work";

/**
 * Writes `parts` to a file that does not exist yet, or with `overwrite` to one that may. A failure
 * leaves the path as it was. Returns the number of bytes.
 */
export async function writeNewFile(
  path: string,
  parts: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  { overwrite = false, mode = 0o666 },
  work: Work,
): Promise<number> {
  const old = overwrite && statOrNothing(path) ? replaceable(path) : undefined;
  const target = old?.realPath ?? path;
  const written = overwrite ? hiddenBeside(target, `${crypto.randomUUID().slice(0, 8)}.tmp`) : path;
  let file: FileHandle | undefined;
  try {
    file = await open(written, "wx", mode & (old?.mode ?? mode));
    const size = await writeAll(file, parts, work);
    if (overwrite) await file.sync();
    await file.close();
    if (overwrite) await rename(written, target);
    return size;
  } catch (error) {
    if (file) await file.close().finally(() => rm(written, { force: true }));
    throw explain(error, `write ${path}`);
  }
}

/** A rename would replace a device, a pipe or a read-only file just as well. */
function replaceable(path: string): { realPath: string; mode: number } {
  const file = DiskFile.open(path);
  file.close();
  if (file.writable) return { realPath: file.realPath, mode: Number(file.stats.mode) };
  throw new ChunkError(
    "READ_ONLY",
    `Cannot write ${path}: the file is read-only. Change its permissions, or choose another path.`,
  );
}

async function writeAll(
  file: FileHandle,
  parts: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  work: Work,
): Promise<number> {
  const pending = new GrowingBytes();
  let size = 0;
  const flush = async () => {
    checkCancelled(work);
    await file.writeFile(pending.bytes.subarray(0, pending.length));
    size += pending.length;
    pending.length = 0;
  };
  for await (const part of parts) {
    pending.append(part);
    if (pending.length >= MiB) await flush();
  }
  await flush();
  return size;
}
