import { closeSync, constants, fstatSync, ftruncateSync, openSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { KiB, MiB } from "../../protocol/limits";
import { closeFile } from "../io/disk-file";
import { hiddenBeside } from "../io/paths";
import { type FileSource, fileSource, type Piece } from "../io/source";
import { stateFolder } from "../io/state-folder";
import { explain } from "../io/system-error";
import { attempt, syncData, writeAt } from "./disk";
import type { Stash } from "./stash";

/** Syncing this often lets the disk work while the file is written, and leaves little for the end. */
const SYNC_EVERY = 32 * MiB;

/**
 * The best size for an `append`. Linux backs a larger write with larger pages, and in a virtual
 * machine those can cost several times as much to touch.
 */
export const APPEND_SIZE = 256 * KiB;

/** A temporary file with a name: the result of a large replace, or the copy that a save makes. */
export class Spill {
  readonly source: FileSource;
  size: number;
  private syncedSize = 0;
  private syncing?: Promise<void>;
  private syncFailure?: unknown;

  private constructor(
    readonly path: string,
    fd: number,
    private readonly stash: Stash,
  ) {
    this.source = fileSource(fd, path);
    this.size = fstatSync(fd).size;
  }

  /** In the folder of `realPath`, so that it can be renamed to that. */
  static beside(realPath: string, stash: Stash, mode = 0o600): Spill {
    const path = hiddenBeside(realPath, `chunkls-${crypto.randomUUID().slice(0, 8)}`);
    stash.note(path);
    try {
      return new Spill(path, openSync(path, "wx+", mode), stash);
    } catch (error) {
      stash.removeSpill(path);
      throw error;
    }
  }

  /** Beside the file where that is allowed, and else in the state folder. */
  static near(realPath: string, stash: Stash): Spill {
    try {
      return (
        attempt(() => Spill.beside(realPath, stash)) ??
        Spill.beside(join(stateFolder("spill"), basename(realPath)), stash)
      );
    } catch (error) {
      throw explain(error, `make a temporary file beside ${realPath} or in the state folder`);
    }
  }

  /** One that an earlier server wrote. */
  static reopen(path: string, stash: Stash): Spill {
    return new Spill(path, openSync(path, constants.O_RDWR | (constants.O_NOFOLLOW ?? 0)), stash);
  }

  get piece(): Piece {
    return { source: this.source, start: 0, length: this.size };
  }

  /** One call at a time. */
  async append(bytes: Uint8Array): Promise<void> {
    await writeAt(this.source.fd, bytes, this.size).catch((error) => this.fail(error));
    this.size += bytes.length;
    if (!this.syncing && this.size - this.syncedSize >= SYNC_EVERY) this.startSync();
  }

  /** Appends zeros that take no room. */
  appendHole(length: number): void {
    this.size += length;
    ftruncateSync(this.source.fd, this.size);
  }

  /** Puts all of it on disk. The system reports a failed sync only once, so it is kept for this. */
  async settle(): Promise<void> {
    await this.idle();
    if (this.syncedSize < this.size) this.startSync();
    await this.idle();
    if (this.syncFailure) this.fail(this.syncFailure);
  }

  async idle(): Promise<void> {
    await this.syncing;
  }

  /** Leaves the file where it is. */
  close(): void {
    closeSync(this.source.fd);
  }

  /** Also after it was renamed, which leaves the file of the new name alone. */
  remove(): void {
    this.stash.removeSpill(this.path);
    closeFile(this.source.fd);
  }

  private startSync(): void {
    this.syncedSize = this.size;
    this.syncing = syncData(this.source.fd)
      .catch((error) => {
        this.syncFailure = error;
      })
      .finally(() => {
        this.syncing = undefined;
      });
  }

  private fail(error: unknown): never {
    throw explain(error, `write a temporary file in ${dirname(this.path)}`);
  }
}
