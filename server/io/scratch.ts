import { closeSync, openSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { KiB, MiB } from "../../protocol/limits";
import { Snapshot } from "./snapshot";
import { type FileSource, fileSource, type MemorySource, type Piece } from "./source";
import { stateFolder } from "./state-folder";
import { explain } from "./system-error";

const PAGE_SIZE = 64 * KiB;

/**
 * Bytes that the server keeps for a while: in memory up to a budget, and after that in a file with
 * no name, which the system frees even if the server is killed.
 */
export class Scratch {
  size = 0;
  private readonly pieces: Piece[] = [];
  private all?: Snapshot;
  private page: MemorySource = { bytes: new Uint8Array() };
  private pageUsed = 0;
  private file?: FileSource;
  private fileUsed = 0;

  constructor(private memoryLeft = 2 * MiB) {}

  /** Keeps a copy of `bytes`. The piece is valid until `close`. */
  append(bytes: Uint8Array): Piece {
    const piece = this.inMemory(bytes) ?? this.onDisk(bytes);
    const last = this.pieces.at(-1);
    if (last?.source === piece.source) {
      this.pieces[this.pieces.length - 1] = { ...last, length: last.length + piece.length };
    } else {
      this.pieces.push(piece);
    }
    this.size += piece.length;
    this.all = undefined;
    return piece;
  }

  /** Reads from all that was appended, as one sequence. */
  read(start: number, end: number): Buffer {
    this.all ??= new Snapshot(this.pieces);
    return this.all.read(start, end);
  }

  /** Whether `piece` lies in this scratch space. */
  holds({ source }: Piece): boolean {
    return "bytes" in source || source === this.file;
  }

  close(): void {
    if (this.file) closeSync(this.file.fd);
    this.file = undefined;
  }

  private inMemory(bytes: Uint8Array): Piece | undefined {
    if (this.pageUsed + bytes.length > this.page.bytes.length) {
      const size = Math.max(PAGE_SIZE, bytes.length);
      if (size > this.memoryLeft) return undefined;
      this.memoryLeft -= size;
      this.page = { bytes: new Uint8Array(new SharedArrayBuffer(size)) };
      this.pageUsed = 0;
    }
    this.page.bytes.set(bytes, this.pageUsed);
    this.pageUsed += bytes.length;
    return { source: this.page, start: this.pageUsed - bytes.length, length: bytes.length };
  }

  private onDisk(bytes: Uint8Array): Piece {
    try {
      this.file ??= createNameless();
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.file.fd, bytes, done, bytes.length - done, this.fileUsed + done);
      }
    } catch (error) {
      throw explain(error, `write a scratch file in ${this.file?.path ?? tmpdir()}`);
    }
    this.fileUsed += bytes.length;
    return { source: this.file, start: this.fileUsed - bytes.length, length: bytes.length };
  }
}

/** The state folder comes first, because the temporary folder is often in memory. */
function createNameless(): FileSource {
  try {
    return createNamelessIn(stateFolder("scratch"));
  } catch {
    return createNamelessIn(tmpdir());
  }
}

function createNamelessIn(folder: string): FileSource {
  const path = join(folder, `chunkls-${crypto.randomUUID()}`);
  const fd = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return fileSource(fd, folder);
}
