import { constants } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { MiB } from "../../protocol/limits";

/** What one `read` gives. */
export interface Page {
  /** Valid until the read after the next. */
  bytes: Buffer;
  /** The file was written to since the read before, or this is the first. */
  touched: boolean;
}

/** A file that a server on this machine has open too. */
export class SharedFile {
  private readonly buffers = [Buffer.allocUnsafe(MiB), Buffer.allocUnsafe(MiB)];
  private stamp?: string;

  private constructor(private readonly handle: FileHandle) {}

  /** Nothing if this process cannot open it, as when it has been deleted. */
  static async open(path: string): Promise<SharedFile | undefined> {
    const flags = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);
    const handle = await open(path, flags).catch(() => undefined);
    return handle && new SharedFile(handle);
  }

  /** Reads from `start`, at most up to `end`. A failure gives no bytes, so the server is asked. */
  async read(start: number, end: number): Promise<Page> {
    const [buffer] = this.buffers.reverse();
    try {
      const { bytesRead } = await this.handle.read(buffer, 0, Math.min(MiB, end - start), start);
      const { size, mtimeMs } = await this.handle.stat();
      const before = this.stamp;
      this.stamp = `${size}@${mtimeMs}`;
      return { bytes: buffer.subarray(0, bytesRead), touched: this.stamp !== before };
    } catch {
      return { bytes: buffer.subarray(0, 0), touched: true };
    }
  }

  /** Waits for a read that is under way. */
  close(): Promise<void> {
    return this.handle.close();
  }
}
