import {
  accessSync,
  type BigIntStats,
  close,
  closeSync,
  constants,
  fstatSync,
  openSync,
  realpathSync,
  statSync,
} from "node:fs";
import { ChunkError } from "../../protocol/errors";
import { KiB, MiB } from "../../protocol/limits";
import { type FileSource, fileSource, newSourceId, type Piece, readUpTo } from "./source";
import { explain, systemCode } from "./system-error";

/** A file up to this size is sampled whole, so that no change to it goes unseen. */
const SMALL_FILE = 128 * KiB;
const EDGE_SAMPLE = 32 * KiB;
const INNER_SAMPLE = 8 * KiB;
const INNER_SAMPLES = 3;
/** File systems stamp times in steps of up to this length, so two writes can share a stamp. */
const TIMESTAMP_STEP_MS = 2000;
/** The longest that a write is expected to take from stamping a file to growing it. */
const APPEND_MS = 20;

export interface Sample {
  readonly start: number;
  readonly bytes: Buffer;
}

/** What another program did to a file. */
export type DiskChange =
  /** Its old bytes stand, and more follow. */
  | "appended"
  /** It was written in place, so its old bytes are gone. */
  | "truncated"
  | "rewritten"
  /** Its path names another file or none. Its old bytes can still be read. */
  | "displaced"
  | "deleted";

type ContentChange = Exclude<DiskChange, "displaced" | "deleted">;

/** A regular file that is open for reading, as it was last seen. */
export class DiskFile {
  readonly source: FileSource;
  /** `path` with its links resolved. */
  readonly realPath: string;
  stats: BigIntStats;
  /** Bytes from the start, the middle and the end, to tell the format by and to notice changes. */
  samples: Sample[];
  /** When the file was last seen to grow, in `Date.now()` time. */
  grewAt?: number;
  private checkedAt = Date.now();

  private constructor(
    readonly path: string,
    fd: number,
  ) {
    this.source = fileSource(fd, path);
    this.realPath = realpathSync.native(path);
    this.stats = regularStats(fstatSync(fd, { bigint: true }), path);
    this.samples = takeSamples(fd, this.size);
    this.refuseGenerated();
  }

  /** `path` is absolute. Throws `NOT_A_FILE` for anything but a regular file. */
  static open(path: string): DiskFile {
    let fd: number | undefined;
    try {
      // Merely opening a device can have effects, and opening a pipe can wait for ever.
      regularStats(statSync(path, { bigint: true }), path);
      fd = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
      return new DiskFile(path, fd);
    } catch (error) {
      if (fd !== undefined) closeSync(fd);
      throw explain(error, `open ${path}`);
    }
  }

  get size(): number {
    return Number(this.stats.size);
  }

  /** All its bytes. */
  get piece(): Piece {
    return { source: this.source, start: 0, length: this.size };
  }

  /** All its bytes as they were last seen, if the file is small enough to be sampled whole. */
  get content(): Buffer | undefined {
    return this.samples[0].bytes.length === this.size ? this.samples[0].bytes : undefined;
  }

  /** A file with no write bit counts as read-only even for root, as it does in editors. */
  get writable(): boolean {
    try {
      accessSync(this.path, constants.W_OK);
    } catch (error) {
      if (systemCode(error) !== "ENOENT") return false;
    }
    return (this.stats.mode & 0o222n) !== 0n;
  }

  /** Some network file systems give every file the inode 0, which must not make them all one. */
  isSameFile(other: BigIntStats): boolean {
    return other.ino !== 0n && haveOneInode(other, this.stats);
  }

  /** Looks at what the path names now. */
  checkPath(): "displaced" | "deleted" | undefined {
    const atPath = statOrNothing(this.path);
    if (!atPath?.isFile()) return "deleted";
    return haveOneInode(atPath, this.stats) ? undefined : "displaced";
  }

  /**
   * Looks at the open file itself. An append is taken in: `size` and `samples` then include it.
   * After any other change they stay as they were.
   */
  checkContent(): ContentChange | undefined {
    const checkedAt = Date.now();
    const { change, seen } = this.compare();
    if (seen) {
      // The samples cannot vouch for every cached block.
      this.source.id = newSourceId();
      [this.stats, this.samples, this.checkedAt] = [seen.stats, seen.samples, checkedAt];
    }
    if (change === "appended") this.grewAt = checkedAt;
    return change;
  }

  /** As `checkContent`, but takes nothing in. */
  peek(): ContentChange | undefined {
    return this.compare().change;
  }

  /** Whether it has its old size and samples, whatever its time stamp says. */
  looksUnmoved(): boolean {
    return fstatSync(this.source.fd).size === this.size && this.samplesStand();
  }

  /** Takes in a new time stamp that this server caused. */
  restamp(): void {
    const stats = fstatSync(this.source.fd, { bigint: true });
    if (stats.size === this.stats.size) this.stats = stats;
  }

  /** What `samples` would be if the file ended at `size`. */
  samplesUpTo(size: number): Sample[] {
    return size === this.size ? this.samples : takeSamples(this.source.fd, size);
  }

  close(): void {
    closeFile(this.source.fd);
  }

  /** `seen` is the new state to compare with, if the old bytes stand. */
  private compare(): { change?: ContentChange; seen?: Pick<DiskFile, "stats" | "samples"> } {
    const [old, stats] = [this.stats, this.settledStats()];
    if (stats.size < old.size) return { change: "truncated" };
    const grew = stats.size > old.size;
    const stamped = stats.mtimeNs !== old.mtimeNs;
    const stampMayHide = this.checkedAt - Number(old.mtimeMs) < TIMESTAMP_STEP_MS;
    if (!grew && !stamped && stats.ctimeNs === old.ctimeNs && !stampMayHide) return {};
    // New samples first: a rewrite between the two steps must not become the new baseline unseen.
    const samples = this.samplesUpTo(Number(stats.size));
    if (!this.samplesStand() || (!grew && stamped && !this.content)) return { change: "rewritten" };
    return { change: grew ? "appended" : undefined, seen: { stats, samples } };
  }

  /** An append stamps the file a moment before it grows, and must not pass for a rewrite. */
  private settledStats(): BigIntStats {
    for (let waited = 0; ; waited++) {
      const now = fstatSync(this.source.fd, { bigint: true });
      const unexplained = now.size === this.stats.size && now.mtimeNs !== this.stats.mtimeNs;
      const age = Date.now() - Number(now.mtimeMs);
      if (!unexplained || Math.abs(age) > APPEND_MS || waited > APPEND_MS) return now;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }

  private samplesStand(): boolean {
    return this.samples.every(({ start, bytes }) =>
      readSample(this.source.fd, start, bytes.length).bytes.equals(bytes),
    );
  }

  /** The files of /proc and /sys claim a size that has nothing to do with their content. */
  private refuseGenerated(): void {
    const { fd } = this.source;
    const last = this.samples[this.samples.length - 1];
    const honest =
      last.start + last.bytes.length === this.size &&
      readUpTo(fd, Buffer.alloc(1), this.size) === 0;
    if (!honest && fstatSync(fd).size === this.size) {
      throw notAFile(this.path, "made up by the system as it is read");
    }
  }
}

/** The last close of a large file that has no name frees its blocks, which must not hold up a reply. */
export function closeFile(fd: number): void {
  const { nlink, size } = fstatSync(fd);
  if (nlink === 0 && size > 16 * MiB) close(fd, () => {});
  else closeSync(fd);
}

/** Whether something found beside `file` is the user's or its owner's, and so may act on it. */
export function isTrusted({ uid }: BigIntStats, file: BigIntStats | undefined): boolean {
  return !process.geteuid || Number(uid) === process.geteuid() || uid === file?.uid;
}

export function haveOneInode(a: BigIntStats, b: BigIntStats): boolean {
  return a.dev === b.dev && a.ino === b.ino;
}

export function statOrNothing(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function regularStats(stats: BigIntStats, path: string): BigIntStats {
  if (stats.isFile()) return stats;
  if (stats.isDirectory()) throw notAFile(path, "a folder");
  throw notAFile(path, stats.isFIFO() ? "a pipe" : stats.isSocket() ? "a socket" : "a device");
}

function notAFile(path: string, what: string): ChunkError {
  return new ChunkError("NOT_A_FILE", `Cannot open ${path}: it is ${what}. Give a regular file.`);
}

/** Each sample starts at a multiple of 4, so at a code unit in every encoding. */
function takeSamples(fd: number, size: number): Sample[] {
  if (size <= SMALL_FILE) return [readSample(fd, 0, size)];
  const aligned = (offset: number) => 4 * Math.floor(offset / 4);
  const inner = Array.from({ length: INNER_SAMPLES }, (_, i) =>
    readSample(fd, aligned((size * (i + 1)) / (INNER_SAMPLES + 1)), INNER_SAMPLE),
  );
  const tail = aligned(size - EDGE_SAMPLE);
  return [readSample(fd, 0, EDGE_SAMPLE), ...inner, readSample(fd, tail, size - tail)];
}

function readSample(fd: number, start: number, length: number): Sample {
  const bytes = Buffer.allocUnsafe(length);
  return { start, bytes: bytes.subarray(0, readUpTo(fd, bytes, start)) };
}
