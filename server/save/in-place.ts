import { closeSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { ChunkError } from "../../protocol/errors";
import { type DiskFile, statOrNothing } from "../io/disk-file";
import { fileSource } from "../io/source";
import { stage } from "../io/work";
import { cannotSave, changedByOthers, noRoom } from "./errors";
import { finishJournal, isSame } from "./interrupted";
import type { Commit, Job } from "./job";
import { GREATEST_STEP, type Order, SaveJournal } from "./journal";
import { journalIn } from "./lock";
import { lengthOf, type Plan } from "./plan";
import { rollForward } from "./roll-forward";
import { freeRoom, holesOf } from "./room";

/** Steps get smaller than the settings ask for only down to this many in all. */
const MOST_SMALL_STEPS = 4096;

/** The strategies `patch` and `shift`, which differ only in whether the plan has moves. */
export async function saveInPlace(job: Job, existing: DiskFile, plan: Plan): Promise<Commit> {
  const { document, realPath, lock, work } = job;
  const [moved, inserted] = [lengthOf(plan.moves), lengthOf(plan.inserts)];
  const { order, folder } = findRoom(job, existing, plan);
  // Inserted bytes are written before the point of no return and after it, moved ones twice after.
  const share = inserted / (2 * (moved + inserted) || 1);
  const rest = stage(work, share, 1);
  const file = fileSource(openSync(realPath, "r+"), job.path);
  let fresh: SaveJournal | undefined;
  try {
    if (!isSame(file.fd, existing.stats)) throw changedByOthers(job.path);
    await lock.announce(folder);
    const path = journalIn(folder, existing.stats);
    fresh = await SaveJournal.create(path, file.fd, order, stage(work, 0, share), job.approve);
  } catch (error) {
    closeSync(file.fd);
    throw error;
  }
  let refusal: unknown;
  const refuse = (cause: unknown) => {
    refusal = cause;
  };
  return {
    strategy: moved > 0 ? "shift" : "patch",
    bytesWritten: moved + inserted,
    inode: existing.stats.ino,
    async finish() {
      const journal = fresh;
      fresh = undefined;
      if (journal) {
        await rollForward(journal, file, rest, refuse).finally(() => closeSync(file.fd));
      } else {
        const warning = await finishJournal(realPath, rest, refuse);
        if (warning) throw new ChunkError("CONFLICT", warning);
      }
      if (refusal && existing === document.file) existing.restamp();
      return { refusal };
    },
  };
}

/** The first lock folder with room for the journal, and the greatest steps that fit there. */
function findRoom(job: Job, existing: DiskFile, plan: Plan): { order: Order; folder: string } {
  const { document, path, realPath, lock } = job;
  const written = lengthOf(plan.moves) + lengthOf(plan.inserts);
  // What is written into the holes of a sparse file takes room too.
  const growth = Math.min(written, Math.max(0, plan.newSize - plan.oldSize) + holesOf(existing));
  const free = freeRoom(dirname(realPath));
  if (growth > free) throw noRoom(path, growth, free);
  const stash = job.isOwnFile ? document.stash.name : undefined;
  const least = Math.ceil(written / MOST_SMALL_STEPS) || 1;
  const wanted = Math.max(least, Math.ceil(document.engine.settings.rangeSize / 4));
  let shortage: ChunkError | undefined;
  for (let stepSize = Math.min(GREATEST_STEP, wanted); ; stepSize = Math.floor(stepSize / 2)) {
    const order = { content: document.content.snapshot, plan, stepSize, stash };
    for (const folder of lock.folders) {
      const sharesDisk = statOrNothing(folder)?.dev === existing.stats.dev;
      const needed = SaveJournal.sizeFor(order) + (sharesDisk ? growth : 0);
      if (needed <= freeRoom(folder)) return { order, folder };
      shortage = noRoom(path, needed, freeRoom(folder));
    }
    if (stepSize < 2 * least) break;
  }
  const cause = "its journal can be written neither beside it nor in the state folder";
  const way = "free some space, check the permissions, or save to another path";
  throw shortage ?? cannotSave(free > 0 ? "EACCES" : "ENOSPC", path, cause, way);
}
