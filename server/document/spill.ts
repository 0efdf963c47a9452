import { closeSync, fdatasync, openSync, rmSync, write } from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { MiB } from "../../protocol/limits";
import { type FileSource, fileSource, type Piece } from "../io/source";
import { stateFolder } from "../io/state-folder";
import { explain } from "../io/system-error";

/** Syncing this often lets the disk work while the scan does, and leaves little for the save. */
const SYNC_EVERY = 64 * MiB;

/** A file that takes the result of a large replace, and then is one of the document's sources. */
export class Spill {
  readonly source: FileSource;
  size = 0;
  private syncedSize = 0;
  private syncing?: Promise<void>;
  private syncFailure?: unknown;

  private constructor(readonly path: string) {
    this.source = fileSource(openSync(path, "wx+", 0o600), path);
  }

  /** Beside the file where that is allowed, so that saving can be a rename. */
  static beside(realPath: string): Spill {
    const name = `.${basename(realPath).slice(0, 48)}.chunkls-${crypto.randomUUID().slice(0, 8)}`;
    try {
      return new Spill(join(dirname(realPath), name));
    } catch {
      return new Spill(join(stateFolder("spill"), name));
    }
  }

  get piece(): Piece {
    return { source: this.source, start: 0, length: this.size };
  }

  /** One call at a time. */
  async append(bytes: Uint8Array): Promise<void> {
    try {
      for (let done = 0; done < bytes.length; ) {
        const { bytesWritten } = await promisify(write)(
          this.source.fd,
          bytes,
          done,
          bytes.length - done,
          this.size,
        );
        done += bytesWritten;
        this.size += bytesWritten;
      }
    } catch (error) {
      throw explain(error, `write the replaced text to ${this.path}`);
    }
    if (!this.syncing && this.size - this.syncedSize >= SYNC_EVERY) this.startSync();
  }

  /** Waits for the sync under way. A failure is reported only once by the system, so it is here. */
  async settle(): Promise<void> {
    await this.syncing;
    if (this.syncFailure)
      throw explain(this.syncFailure, `write the replaced text to ${this.path}`);
  }

  remove(): void {
    closeSync(this.source.fd);
    rmSync(this.path, { force: true });
  }

  private startSync(): void {
    this.syncedSize = this.size;
    this.syncing = promisify(fdatasync)(this.source.fd)
      .catch((error) => {
        this.syncFailure = error;
      })
      .finally(() => {
        this.syncing = undefined;
      });
  }
}
