import {
  type BigIntStats,
  closeSync,
  lchownSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ChunkError } from "../../protocol/errors";
import { attempt, removeIfEmpty, syncData, syncFolder, writeAt } from "../document/disk";
import { fateOf, isOwnedName, ownedName } from "../document/owner";
import { namesIn } from "../document/stash";
import { isTrusted } from "../io/disk-file";
import { systemCode } from "../io/system-error";
import { checkCancelled, type Work } from "../io/work";
import { type Places, placesOf } from "./places";

const PATIENCE_MS = 3000;
/** A server on another machine cannot be asked, so it shows that it lives by stamping its claim. */
const HEARTBEAT_MS = 5000;
const SILENCE_MS = 6 * HEARTBEAT_MS;
const SIGNPOST = "journal-at";

/**
 * Keeps other servers from saving a file. Node has no file locks, so a server puts a claim into the
 * file's lock folders and then looks for rivals: of two that come at once, at least one sees the
 * other and steps back. A claim has its server's name, so that a stale one can simply be removed.
 */
export class SaveLock {
  /** The lock folders that this server may write to. A journal goes into one of them. */
  folders: string[] = [];
  private readonly name = ownedName();
  private heartbeat?: NodeJS.Timeout;

  private constructor(
    private readonly places: Places,
    private readonly file: BigIntStats | undefined,
  ) {}

  /** `file` is what `realPath` names, if anything. Throws `CONFLICT` if it is not had soon. */
  static async take(realPath: string, file: BigIntStats | undefined, work: Work) {
    const deadline = performance.now() + PATIENCE_MS;
    for (;;) {
      const lock = SaveLock.takeIfFree(realPath, file);
      if (lock) return lock;
      if (performance.now() > deadline) {
        throw new ChunkError(
          "CONFLICT",
          `Another chunkls server is saving ${realPath}. Try again when it is done.`,
        );
      }
      await sleep(5 + 20 * Math.random());
      checkCancelled(work);
    }
  }

  static takeIfFree(realPath: string, file: BigIntStats | undefined): SaveLock | undefined {
    const lock = new SaveLock(placesOf(realPath, file), file);
    const folders = foldersOf(lock.places);
    lock.folders = folders.filter((folder) => lock.claim(folder));
    if (folders.some((folder) => lock.hasRival(folder))) {
      lock.release();
      return undefined;
    }
    lock.heartbeat = setInterval(() => lock.stamp(), HEARTBEAT_MS).unref();
    return lock;
  }

  /** Tells the file's other names where its journal is going to be. */
  async announce(folder: string): Promise<void> {
    const { byInode } = this.places;
    if (!byInode || folder === byInode || !this.folders.includes(byInode)) return;
    const signpost = openSync(join(byInode, SIGNPOST), "w", 0o600);
    try {
      await writeAt(signpost, Buffer.from(folder), 0);
      if (this.file?.nlink === 1n) return;
      await syncData(signpost);
    } finally {
      closeSync(signpost);
    }
    await syncFolder(byInode);
    await syncFolder(dirname(byInode));
  }

  release(): void {
    clearInterval(this.heartbeat);
    const { byInode } = this.places;
    if (byInode && this.heartbeat && !journalOf(this.places, this.file)) {
      attempt(() => rmSync(join(byInode, SIGNPOST), { force: true }));
    }
    for (const folder of this.folders) {
      const drafts = this.heartbeat ? namesIn(folder).filter((name) => name.endsWith(".new")) : [];
      for (const name of [...drafts, this.name]) {
        attempt(() => rmSync(join(folder, name), { force: true }));
      }
      removeIfEmpty(folder);
    }
  }

  private claim(folder: string): boolean {
    for (let tries = 0; tries < 8; tries++) {
      try {
        const isPrivate = folder === this.places.byInode;
        if (isPrivate) mkdirSync(folder, { recursive: true, mode: 0o700 });
        else attempt(() => this.makeShared(folder));
        const stats = lstatSync(folder, { bigint: true });
        if (!stats.isDirectory() || !isTrusted(stats, this.file)) return false;
        writeFileSync(join(folder, this.name), "", { flag: "wx" });
        return true;
      } catch (error) {
        // A server that lets go removes the folder, perhaps just now.
        if (systemCode(error) !== "ENOENT") break;
      }
    }
    removeIfEmpty(folder);
    return false;
  }

  private makeShared(folder: string): void {
    mkdirSync(folder, 0o755);
    if (this.file) lchownSync(folder, Number(this.file.uid), -1);
  }

  private hasRival(folder: string): boolean {
    const claims = namesIn(folder).filter((name) => isOwnedName(name) && name !== this.name);
    return claims.some((name) => {
      const stamp = attempt(() => lstatSync(join(folder, name)).mtimeMs) ?? 0;
      const fate = fateOf(name, stamp);
      if (fate === "running" && stamp > 0) return true;
      if (fate === "elsewhere" && Date.now() - stamp < SILENCE_MS) return true;
      if (this.folders.includes(folder)) attempt(() => rmSync(join(folder, name)));
      return false;
    });
  }

  private stamp(): void {
    const now = new Date();
    for (const folder of this.folders)
      attempt(() => lutimesSync(join(folder, this.name), now, now));
  }
}

export function journalIn(folder: string, file: BigIntStats): string {
  return join(folder, `${file.ino}.journal`);
}

/** The path of the file's save journal, if it has one. */
export function journalOf(places: Places, file: BigIntStats | undefined): string | undefined {
  if (!file) return undefined;
  return foldersOf(places)
    .map((folder) => journalIn(folder, file))
    .find((path) => attempt(() => lstatSync(path).isFile()));
}

function foldersOf({ beside, byInode }: Places): string[] {
  if (!byInode) return [beside];
  const signposted = attempt(() => readFileSync(join(byInode, SIGNPOST), "utf8"));
  return [...new Set([beside, byInode, signposted?.endsWith(".chunkls") ? signposted : beside])];
}
