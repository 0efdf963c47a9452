import type { SaveStrategy } from "../../protocol/save";
import type { Document } from "../document/document";
import { DiskFile, statOrNothing } from "../io/disk-file";
import { explain, systemCode } from "../io/system-error";
import { checkCancelled, UNWATCHED, type Work } from "../io/work";
import { approval, refuseConflict, refuseTarget } from "./conflicts";
import { saveByCopy } from "./copy";
import { stillWritten, UnfinishedSave } from "./errors";
import { saveInPlace } from "./in-place";
import { finishJournal } from "./interrupted";
import type { Commit, Job, SaveOptions } from "./job";
import { SaveLock } from "./lock";
import { realPathOf } from "./places";
import { asPatch, lengthOf, planFor } from "./plan";
import { writerOf } from "./writers";

/** A tail of up to this many blocks is short: a patch writes it anew. */
const SHORT_TAIL_BLOCKS = 4;

export interface Saved {
  readonly strategy: SaveStrategy;
  readonly bytesWritten: number;
}

const NOTHING_WRITTEN: Saved = { strategy: "none", bytesWritten: 0 };

/**
 * Writes a document to disk. The caller keeps other requests away. Any failure but an
 * `UnfinishedSave` leaves the file and the edits as they were.
 */
export async function save(document: Document, options: SaveOptions, work: Work): Promise<Saved> {
  const path = options.to ?? document.path;
  const isOnDisk = () => !options.to && document.file && !document.modified && !document.deleted;
  if (isOnDisk()) return NOTHING_WRITTEN;
  let lock: SaveLock | undefined;
  let other: DiskFile | undefined;
  try {
    checkCancelled(work);
    const realPath = realPathOf(path);
    lock = await SaveLock.take(realPath, statOrNothing(realPath), work);
    await finishJournal(realPath, UNWATCHED);
    document.refresh();
    if (isOnDisk()) return NOTHING_WRITTEN;
    refuseConflict(document, options);
    const isAsSeen = !options.to && !document.conflict && !document.deleted;
    other = !isAsSeen && statOrNothing(path) ? DiskFile.open(path) : undefined;
    const existing = isAsSeen ? document.file : other;
    const isOwnFile = other ? Boolean(document.file?.isSameFile(other.stats)) : isAsSeen;
    if (existing) refuseTarget(existing, options);
    const stay = Boolean(options.to && options.stay);
    const approve = approval(document, path, existing, options);
    const job = { document, path, realPath, existing, isOwnFile, stay, lock, work, approve };
    const run = async () => complete(job, await write(job, options));
    return await (stay ? run() : document.exclusively(run));
  } catch (error) {
    throw explain(error, `save ${path}`, adviceFor(error));
  } finally {
    other?.close();
    lock?.release();
  }
}

async function write(job: Job, { strategy = "auto", force }: SaveOptions): Promise<Commit> {
  const { document, existing } = job;
  if (!existing) return (await saveByCopy(job, true)) as Commit;
  const source = job.isOwnFile ? document.file?.source : undefined;
  const plan = planFor(document.content.snapshot.pieces, source, existing.size);
  const [moved, inserted] = [lengthOf(plan.moves), lengthOf(plan.inserts)];
  const short = SHORT_TAIL_BLOCKS * document.engine.settings.blockSize;
  const canPatch = moved <= Math.min(short, plan.newSize / 2);
  // A patch writes its bytes twice, so a copy is no slower once they are half of the file.
  const isCheap = plan.kept.length > 0 && moved + inserted <= Math.max(short, plan.newSize / 2);
  const wantsCopy = strategy === "copy" || (strategy === "auto" && !(canPatch && isCheap));
  const keepsEnd = !wantsCopy && canPatch && plan.newSize === plan.oldSize;
  const writer = keepsEnd ? undefined : await writerOf(existing);
  if (writer && !force) throw stillWritten(job.path, writer);
  const guarded = { ...job, approve: () => job.approve(keepsEnd) };
  // After a copy, a writer would go on in a file that has no name.
  const copied = wantsCopy && !writer ? await saveByCopy(guarded, strategy === "copy") : undefined;
  return copied ?? saveInPlace(guarded, existing, canPatch ? asPatch(plan) : plan);
}

/** Takes a save from its point of no return to its end. A failure gets one more try at once. */
async function complete({ document, path, realPath, stay }: Job, commit: Commit): Promise<Saved> {
  const finish = async () => {
    const { refusal } = await commit.finish();
    return { refusal, file: refusal || stay ? undefined : DiskFile.open(path) };
  };
  const finishLater = async () => {
    const lock = await SaveLock.take(realPath, statOrNothing(realPath), UNWATCHED);
    const { file } = await finish().finally(() => lock.release());
    // Others have had time to change the file, so it is read anew.
    if (file) document.reread(file);
  };
  const { refusal, file } = await finish()
    .catch(finish)
    .catch((cause) => {
      throw new UnfinishedSave(path, cause, stay ? undefined : finishLater);
    });
  if (refusal) throw refusal;
  if (file?.stats.ino === commit.inode && file.size >= document.size) document.markSaved(file);
  else if (file) document.reread(file);
  return { strategy: commit.strategy, bytesWritten: commit.bytesWritten };
}

function adviceFor(error: unknown): string {
  const code = systemCode(error);
  const way =
    code === "ENOSPC" || code === "EDQUOT"
      ? "free some space, or save to another disk"
      : code === "ENOENT"
        ? "make its folder, or save to another path"
        : "try again, or save to another path";
  return `Your edits are kept: ${way}.`;
}
