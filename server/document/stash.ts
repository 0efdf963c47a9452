import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import type { DiskFile } from "../io/disk-file";
import { statePath } from "../io/state-folder";
import { attempt, removeIfEmpty, syncFolder } from "./disk";
import { fateOf, isOwnedName, ownedName } from "./owner";
import { checksum } from "./records";

/** How the name of every spill ends. No other file is removed on the word of a stash. */
export const SPILL_NAME = /\.chunkls-[0-9a-f]{8}$/;

/**
 * What one server keeps on disk for one file, as a folder `edits/KEY/OWNER` in the state folder:
 * the journal of unsaved edits, and a note with the path of each spill.
 */
export class Stash {
  private constructor(readonly folder: string) {}

  /** This server's. Its folder is made when something is put in it. */
  static create(key: string): Stash {
    return Stash.named(key, ownedName());
  }

  static named(key: string, name: string): Stash {
    return new Stash(join(statePath("edits"), key, name));
  }

  /** The inode, which all names of a file share. The device number can change with a restart. */
  static keyOf(file: DiskFile | undefined, path: string): string {
    return file ? `${file.stats.ino}` : `new-${checksum([path]).toString("hex", 0, 16)}`;
  }

  static keys(): string[] {
    return namesIn(statePath("edits"));
  }

  /** Those of servers that are not known to run, the newest first. */
  static leftBehind(key: string): Stash[] {
    return namesIn(join(statePath("edits"), key))
      .filter(isOwnedName)
      .map((name) => Stash.named(key, name))
      .filter((stash) => stash.fate !== "running")
      .sort((a, b) => b.writtenMs - a.writtenMs);
  }

  get name(): string {
    return basename(this.folder);
  }

  get journalPath(): string {
    return join(this.folder, "journal");
  }

  get writtenMs(): number {
    const stat = (path: string) => attempt(() => statSync(path).mtimeMs) ?? 0;
    return Math.max(stat(this.journalPath), stat(this.folder));
  }

  get fate(): ReturnType<typeof fateOf> {
    return fateOf(this.name, this.writtenMs);
  }

  makeFolder(): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
  }

  /** Notes a spill before it is made, so that a killed server leaves none that nobody knows of. */
  note(spillPath: string): void {
    attempt(() => {
      this.makeFolder();
      writeFileSync(this.notePath(spillPath), spillPath, { mode: 0o600 });
    });
  }

  removeSpill(path: string): void {
    attempt(() => {
      rmSync(path, { force: true });
      rmSync(this.notePath(path), { force: true });
    });
    this.tidy();
  }

  removeSpills(kept: readonly string[] = []): void {
    for (const name of namesIn(this.folder).filter((name) => name.endsWith(".spill"))) {
      const path = attempt(() => readFileSync(join(this.folder, name), "utf8")) ?? "";
      if (SPILL_NAME.test(path) && !kept.includes(path)) this.removeSpill(path);
    }
  }

  removeJournal(): void {
    attempt(() => rmSync(this.journalPath, { force: true }));
    this.tidy();
  }

  /** As `removeJournal`, and not even a power cut brings it back. */
  async retireJournal(): Promise<void> {
    // A journal that stayed would offer edits that only add to the file a second time.
    for (let tries = 0; tries < 3 && existsSync(this.journalPath); tries++) {
      attempt(() => rmSync(this.journalPath, { force: true }));
    }
    // A state folder that is missing or failing must not hold up a save.
    await syncFolder(this.folder).catch(() => {});
    this.tidy();
  }

  remove(): void {
    this.removeJournal();
    this.removeSpills();
    attempt(() => rmSync(this.folder, { recursive: true, force: true }));
    this.tidy();
  }

  /** Makes it this server's. Of several that try, all but one get nothing. */
  takeOver(): Stash | undefined {
    const taken = new Stash(join(dirname(this.folder), ownedName()));
    return attempt(() => {
      renameSync(this.folder, taken.folder);
      return taken;
    });
  }

  /** Undoes `takeOver`. */
  handBack(former: Stash): void {
    attempt(() => renameSync(this.folder, former.folder));
  }

  private notePath(spillPath: string): string {
    return join(this.folder, `${spillPath.slice(-8)}.spill`);
  }

  private tidy(): void {
    removeIfEmpty(this.folder);
    removeIfEmpty(dirname(this.folder));
  }
}

export function namesIn(folder: string): string[] {
  return (existsSync(folder) && attempt(() => readdirSync(folder))) || [];
}
