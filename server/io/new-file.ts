import { type FileHandle, open, realpath, rename, rm } from "node:fs/promises";
import { MiB } from "../../protocol/limits";
import { GrowingBytes } from "./growing-bytes";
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
  const target = overwrite ? await realpath(path).catch(() => path) : path;
  const written = overwrite ? `${target}.${crypto.randomUUID().slice(0, 8)}.tmp` : path;
  let file: FileHandle | undefined;
  try {
    file = await open(written, "wx", mode);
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
