import { closeSync, fdatasync, fsync, openSync, read, rmdirSync, write } from "node:fs";
import { type Piece, readSource, type Source } from "../io/source";
import { systemCode } from "../io/system-error";

/** Windows cannot sync a folder, nor can some file systems, nor a user who may not list it. */
const NO_FOLDER_SYNC = ["EINVAL", "ENOTSUP", "EISDIR", "EPERM", "EACCES", "EBADF"];

export async function writeAt(fd: number, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += await call<number>((then) =>
      write(fd, bytes, done, bytes.length - done, position + done, then),
    );
  }
}

/** Fills `target` with the bytes of `pieces`, off the main thread where that pays. */
export async function readPieces(pieces: readonly Piece[], target: Buffer): Promise<Buffer> {
  let filled = 0;
  for (const { source, start, length } of pieces) {
    await readAt(source, target.subarray(filled, filled + length), start);
    filled += length;
  }
  return target.subarray(0, filled);
}

/** Makes a file's bytes and size outlast a power cut. */
export function syncData(fd: number): Promise<void> {
  return call((then) => fdatasync(fd, then));
}

/** As `syncData`, with the mode and the owner. */
export function syncAll(fd: number): Promise<void> {
  return call((then) => fsync(fd, then));
}

/** Makes the names in a folder outlast a power cut, where the system offers that. */
export async function syncFolder(folder: string): Promise<void> {
  let fd: number | undefined;
  try {
    fd = openSync(folder, "r");
    await syncAll(fd);
  } catch (error) {
    if (!NO_FOLDER_SYNC.includes(systemCode(error) ?? "")) throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** As `Promise.all`, but a failure waits for the rest, so that no write outlives its descriptor. */
export async function together<A, B>(first: Promise<A>, second: Promise<B>): Promise<[A, B]> {
  await Promise.allSettled([first, second]);
  return [await first, await second];
}

/** Gives nothing if the system refuses. For work that may fail, such as cleaning up. */
export function attempt<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    if (!systemCode(error)) throw error;
    return undefined;
  }
}

export function removeIfEmpty(folder: string): void {
  attempt(() => rmdirSync(folder));
}

/** A shorter read is over before another thread could take it on. */
const WORTH_A_THREAD = 65536;

async function readAt(source: Source, target: Buffer, position: number): Promise<void> {
  const count =
    "fd" in source && target.length >= WORTH_A_THREAD
      ? await call<number>((then) => read(source.fd, target, 0, target.length, position, then))
      : 0;
  readSource(source, target.subarray(count), position + count);
}

function call<T = void>(start: (then: (error: Error | null, value?: T) => void) => void) {
  return new Promise<T>((resolve, reject) =>
    start((error, value) => (error ? reject(error) : resolve(value as T))),
  );
}
