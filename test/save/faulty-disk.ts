import fs from "node:fs";
import { dirname, join } from "node:path";

const real = { ...fs };
const PATCHED = [
  "openSync",
  "mkdirSync",
  "rmdirSync",
  "rmSync",
  "renameSync",
  "ftruncateSync",
  "write",
  "writeSync",
  "writeFileSync",
  "fsync",
  "fdatasync",
];

/** What a stopped machine keeps of all that was not synced. */
export const CRASHES = ["crash keeping all", "crash keeping nothing", "crash keeping some"];

/**
 * Stands between this process and the real files. It counts each write, sync, rename, truncation
 * and removal, makes one of them go wrong, and knows what a power cut would take back.
 */
export class FaultyDisk {
  steps = 0;
  /** Whether the fault has happened. */
  struck = false;
  /** By inode: a descriptor, the content at the last sync, and the changes since. */
  private files = new Map();
  /** By folder: how to take back each change of names since its last sync. */
  private folders = new Map();
  private paths = new Map();
  private depth = 0;

  /** `fault` is the name of one, or a function to run before that step. `attic` is a spare folder. */
  constructor(
    private attic,
    private at,
    private fault,
    private random,
  ) {
    for (const name of PATCHED) {
      fs[name] = (...args) => {
        // Node's own functions call each other through the same module.
        if (this.depth > 0) return real[name](...args);
        this.depth++;
        try {
          return this[name](...args);
        } finally {
          this.depth--;
        }
      };
    }
  }

  get crashed() {
    return this.struck && CRASHES.includes(this.fault);
  }

  /** Ends the faults. After a crash, or with `powerCut`, leaves the files as a restart finds them. */
  end(powerCut = this.crashed && this.fault) {
    for (const name of PATCHED) fs[name] = real[name];
    const keeps = () =>
      !powerCut || powerCut === CRASHES[0] || (powerCut === CRASHES[2] && this.random() < 0.5);
    for (const { fd, synced, changes } of this.files.values()) {
      if (powerCut && powerCut !== CRASHES[0] && changes.length > 0) {
        real.ftruncateSync(fd, 0);
        real.writeSync(fd, synced, 0, synced.length, 0);
        for (const change of changes) if (keeps()) change(keeps() ? 1 : this.random());
      }
      real.closeSync(fd);
    }
    for (const undos of [...this.folders.values()].reverse()) {
      while (undos.length > 0 && !keeps()) {
        try {
          undos.pop()();
        } catch (error) {
          // The folder itself is lost.
          if (error.code !== "ENOENT") throw error;
        }
      }
    }
    for (const name of real.readdirSync(this.attic)) real.rmSync(join(this.attic, name));
  }

  private openSync(path, flags, mode) {
    const isNew = /w/.test(flags) && !real.existsSync(path);
    if (isNew) this.checkAlive();
    const fd = real.openSync(path, flags, mode);
    this.paths.set(fd, path);
    if (isNew) this.renamed(path, () => real.rmSync(path, { force: true }));
    return fd;
  }

  private mkdirSync(path, options) {
    this.checkAlive();
    const isNew = !real.existsSync(path);
    real.mkdirSync(path, options);
    if (isNew) this.renamed(path, () => real.rmSync(path, { recursive: true, force: true }));
  }

  private rmdirSync(path) {
    this.checkAlive();
    real.rmdirSync(path);
  }

  private rmSync(path, options) {
    this.checkAlive();
    if (!real.statSync(path, { throwIfNoEntry: false })?.isFile())
      return real.rmSync(path, options);
    this.step();
    const bringBack = this.keepInAttic(path);
    real.rmSync(path);
    this.renamed(path, bringBack);
  }

  private renameSync(from, to) {
    // A rename that has begun cannot be seen half done, so others have no moment here.
    if (typeof this.fault !== "function") this.step();
    const bringBack = real.existsSync(to) && this.keepInAttic(to);
    real.renameSync(from, to);
    for (const [fd, path] of this.paths) if (path === from) this.paths.set(fd, to);
    this.renamed(to, () => {
      real.renameSync(to, from);
      if (bringBack) bringBack();
    });
  }

  private ftruncateSync(fd, size) {
    // Nor between the last look at a file's size and this call: see the limits in docs/saving.md.
    if (typeof this.fault !== "function") this.step();
    this.change(fd, (own) => real.ftruncateSync(own, size));
  }

  private writeFileSync(target, data, options) {
    this.checkAlive();
    real.writeFileSync(target, data, options);
  }

  private writeSync(fd, bytes, offset, length, position) {
    if (!this.paths.has(fd)) return real.writeSync(fd, bytes, offset, length, position);
    const isHit = this.steps === this.at;
    const put = (count) => {
      const copy = Buffer.from(bytes.subarray(offset, offset + count));
      this.change(fd, (own, part) =>
        real.writeSync(own, copy, 0, Math.floor(part * count), position),
      );
      return count;
    };
    // A write that fails may have been done in part.
    const done = isHit && typeof this.fault === "string" ? put(Math.ceil(length / 2)) : undefined;
    this.step();
    return done ?? put(length);
  }

  private write(fd, bytes, offset, length, position, then) {
    later(then, () => this.writeSync(fd, bytes, offset, length, position));
  }

  private fsync(fd, then) {
    later(then, () => {
      this.step();
      const stats = real.fstatSync(fd);
      if (stats.isDirectory()) return void this.folders.delete(this.paths.get(fd));
      const file = this.files.get(stats.ino);
      if (file) Object.assign(file, { synced: contentOf(file.fd), changes: [] });
    });
  }

  private fdatasync(fd, then) {
    this.fsync(fd, then);
  }

  private step() {
    this.checkAlive();
    const isHit = this.steps++ === this.at;
    this.struck ||= isHit;
    if (isHit && typeof this.fault === "function") this.fault();
    if ((isHit && this.fault === "error") || (this.struck && this.fault === "lasting error")) {
      throw Object.assign(new Error("i/o error"), { code: "EIO" });
    }
    this.checkAlive();
  }

  private checkAlive() {
    if (this.crashed) throw new Error("The machine has stopped");
  }

  private change(fd, apply) {
    const { ino } = real.fstatSync(fd);
    if (!this.files.has(ino)) {
      const own = real.openSync(this.paths.get(fd), "r+");
      this.files.set(ino, { fd: own, synced: contentOf(own), changes: [] });
    }
    const file = this.files.get(ino);
    apply(file.fd, 1);
    file.changes.push((part) => apply(file.fd, part));
  }

  private renamed(path, undo) {
    this.folders.set(dirname(path), [...(this.folders.get(dirname(path)) ?? []), undo]);
  }

  private keepInAttic(path) {
    const kept = join(this.attic, `${this.steps}-${real.statSync(path).ino}`);
    real.linkSync(path, kept);
    return () => {
      real.mkdirSync(dirname(path), { recursive: true });
      real.renameSync(kept, path);
    };
  }
}

function contentOf(fd) {
  const content = Buffer.alloc(real.fstatSync(fd).size);
  real.readSync(fd, content, 0, content.length, 0);
  return content;
}

function later(then, run) {
  try {
    setImmediate(then, null, run());
  } catch (error) {
    setImmediate(then, error);
  }
}
