import {
  appendFileSync,
  type BigIntStats,
  fchmodSync,
  fchownSync,
  fstatSync,
  renameSync,
} from "node:fs";
import { dirname } from "node:path";
import { attempt, readPieces, syncAll, syncFolder, together } from "../document/disk";
import { APPEND_SIZE, Spill } from "../document/spill";
import { type DiskFile, statOrNothing } from "../io/disk-file";
import type { Snapshot } from "../io/snapshot";
import { totalLength } from "../io/source";
import { systemCode } from "../io/system-error";
import { checkCancelled, stage, type Work } from "../io/work";
import { noRoom } from "./errors";
import { isSame } from "./interrupted";
import type { Commit, Job } from "./job";
import { bytesAt } from "./probes";
import { freeRoom, holesOf } from "./room";

/** What `rename` says of a file that is a mount point, or that the folder's sticky bit guards. */
const IRREPLACEABLE = ["EBUSY", "EXDEV", "EPERM", "EACCES"];

/**
 * The strategy `copy`. Gives nothing, and has changed nothing, if the existing file cannot be
 * replaced unharmed. So too for a lack of room or of a writable folder, unless it `insists`.
 */
export async function saveByCopy(job: Job, insists: boolean): Promise<Commit | undefined> {
  const { document, path, realPath, existing, work } = job;
  // Windows does not rename over a file that is open, and a copy would not have its access list.
  if (existing && (existing.stats.nlink > 1n || process.platform === "win32")) return undefined;
  const ready = readySpill(job);
  const { snapshot } = document.content;
  const holes = holesIn(document.file, snapshot);
  const [needed, free] = [ready ? 0 : snapshot.size - holes, freeRoom(dirname(realPath))];
  const mayDecline = existing && !insists;
  if (needed > free) {
    if (mayDecline) return undefined;
    throw noRoom(path, needed, free);
  }
  const create = () => Spill.beside(realPath, document.stash, existing ? 0o600 : document.copyMode);
  const copy = ready ?? (mayDecline ? attempt(create) : create());
  if (!copy) return undefined;
  let isRenamed = false;
  try {
    const { fd } = copy.source;
    if (existing && !takeOwner(fd, existing.stats)) return undefined;
    if (!ready) await fill(copy, snapshot, holes > 0, stage(work, 0, 0.98));
    // After the writes, which clear the set-user-id bit. A file system without modes may refuse.
    if (existing) attempt(() => fchmodSync(fd, Number(existing.stats.mode & 0o7777n)));
    else if (ready) attempt(() => fchmodSync(fd, document.copyMode & ~process.umask()));
    await syncAll(fd);
    const inode = fstatSync(fd, { bigint: true }).ino;
    checkCancelled(work);
    job.approve();
    isRenamed = rename(copy.path, job);
    if (!isRenamed) return undefined;
    const finish = finisher(job, copy.path);
    return { strategy: "copy", bytesWritten: snapshot.size, inode, finish };
  } finally {
    await copy.idle();
    if (!ready && isRenamed) copy.close();
    else if (!ready) copy.remove();
  }
}

/** The spill that is the whole document, if it lies where a rename makes it the file. */
function readySpill({ document, realPath, stay }: Job): Spill | undefined {
  const spill = document.soleSpill;
  if (stay || !spill || dirname(spill.path) !== dirname(realPath)) return undefined;
  const stats = statOrNothing(spill.path);
  return stats && isSame(spill.source.fd, stats) ? spill : undefined;
}

/** At least how many of the content's bytes lie in holes of a sparse file. */
function holesIn(file: DiskFile | undefined, { pieces }: Snapshot): number {
  if (!file) return 0;
  const used = totalLength(pieces.filter(({ source }) => source === file.source));
  const holes = holesOf(file) - (file.size - used);
  return holes >= APPEND_SIZE ? holes : 0;
}

function takeOwner(fd: number, { uid, gid }: BigIntStats): boolean {
  attempt(() => fchownSync(fd, Number(uid), Number(gid)));
  const now = fstatSync(fd, { bigint: true });
  return now.uid === uid && now.gid === gid;
}

/** Reads the next block while the last one is written, and those before it are synced. */
async function fill(copy: Spill, content: Snapshot, keepsHoles: boolean, work: Work) {
  const { size } = content;
  const rooms = [0, 1].map(() => Buffer.allocUnsafeSlow(Math.min(APPEND_SIZE, size)));
  const zeros = Buffer.alloc(keepsHoles ? APPEND_SIZE : 0);
  const read = (at: number) =>
    readPieces(content.slice(at, Math.min(size, at + APPEND_SIZE)), rooms.reverse()[0]);
  const write = async (bytes: Buffer) =>
    bytes.equals(zeros) ? copy.appendHole(bytes.length) : copy.append(bytes);
  for (let at = 0, bytes = await read(0); at < size; ) {
    checkCancelled(work);
    at += bytes.length;
    [, bytes] = await together(write(bytes), read(at));
    work.progress(at / size);
  }
  await copy.settle();
}

function rename(from: string, { realPath, existing }: Job): boolean {
  try {
    renameSync(from, realPath);
    return true;
  } catch (error) {
    if (existing && IRREPLACEABLE.includes(systemCode(error) ?? "")) return false;
    throw error;
  }
}

function finisher({ document, realPath, existing }: Job, copyPath: string): Commit["finish"] {
  const old = existing === document.file ? existing : undefined;
  let carried = old?.size ?? 0;
  return async () => {
    await syncFolder(dirname(realPath));
    // Until now a power cut could bring the copy back under its old name, so its note had to stay.
    document.stash.removeSpill(copyPath);
    // What was appended to the old file after the last look at it would go with that file.
    while (old && fstatSync(old.source.fd).size > carried) {
      const late = bytesAt(old.source.fd, carried, APPEND_SIZE);
      appendFileSync(realPath, late, { flush: true });
      carried += late.length;
    }
    return {};
  };
}
