import { type BigIntStats, closeSync, fstatSync, lstatSync, openSync, renameSync } from "node:fs";
import { join } from "node:path";
import { attempt } from "../document/disk";
import { namesIn } from "../document/stash";
import { haveOneInode, isTrusted, statOrNothing } from "../io/disk-file";
import { fileSource } from "../io/source";
import { explain } from "../io/system-error";
import type { Work } from "../io/work";
import { SaveJournal } from "./journal";
import { journalOf, SaveLock } from "./lock";
import { placesOf } from "./places";
import { isAsLeft, type OnGrowth, rollForward } from "./roll-forward";

/**
 * Finishes a save of the file that a crash cut short, and clears away its lock. Gives a warning
 * for the user if there is a journal that was not applied.
 */
export async function clearUpAfterCrash(realPath: string, work: Work): Promise<string | undefined> {
  const file = statOrNothing(realPath);
  // With no journal the file is whole, so a server that is making a copy need not be waited for.
  const lock = journalOf(placesOf(realPath, file), file)
    ? await SaveLock.take(realPath, file, work)
    : SaveLock.takeIfFree(realPath, file);
  try {
    return lock && ((await finishJournal(realPath, work)) ?? strayJournal(realPath));
  } catch (error) {
    throw explain(error, `finish the interrupted save of ${realPath}`);
  } finally {
    lock?.release();
  }
}

/** As `clearUpAfterCrash`, for a caller that holds the lock. */
export async function finishJournal(
  realPath: string,
  work: Work,
  onGrowth?: OnGrowth,
): Promise<string | undefined> {
  const stats = statOrNothing(realPath);
  const path = stats?.isFile() && journalOf(placesOf(realPath, stats), stats);
  if (!stats || !path) return undefined;
  if (!isTrusted(lstatSync(path, { bigint: true }), stats)) {
    return unfinished(realPath, "it is another user's, who can finish it", path);
  }
  const journal = await SaveJournal.open(path);
  if (!journal) return setAside(path, realPath, "its journal is damaged, or of another version");
  let fd: number | undefined;
  let fits = false;
  try {
    if (journal.isFor(stats)) fd = openSync(realPath, "r+");
    fits = fd !== undefined && isSame(fd, stats) && isAsLeft(journal, fd);
    if (fits) await rollForward(journal, fileSource(fd as number, realPath), work, onGrowth);
  } finally {
    if (!fits) journal.close();
    if (fd !== undefined) closeSync(fd);
  }
  return fits ? undefined : setAside(path, realPath, "another program has changed the file since");
}

export function isSame(fd: number, stats: BigIntStats): boolean {
  return haveOneInode(fstatSync(fd, { bigint: true }), stats);
}

/** The file was replaced since, or its file system numbers inodes anew at each start. */
function strayJournal(realPath: string): string | undefined {
  const { beside } = placesOf(realPath, undefined);
  const name = namesIn(beside).find((name) => name.endsWith(".journal"));
  return name && unfinished(realPath, "the name leads to another file now", join(beside, name));
}

/** The journal may hold the only copy of some bytes, so it is not removed. */
function setAside(path: string, realPath: string, cause: string): string {
  const aside = `${path}.${Date.now()}.unused`;
  attempt(() => renameSync(path, aside));
  return unfinished(realPath, cause, aside);
}

function unfinished(realPath: string, cause: string, journal: string): string {
  return `An interrupted save of ${realPath} was not finished: ${cause}. Check the file. The journal is ${journal}.`;
}
