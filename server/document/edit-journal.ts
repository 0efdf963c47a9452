import {
  closeSync,
  constants,
  existsSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import * as z from "zod/mini";
import { natural } from "../../protocol/declare";
import { MiB } from "../../protocol/limits";
import type { DiskFile, Sample } from "../io/disk-file";
import { type Change, Snapshot } from "../io/snapshot";
import type { Piece } from "../io/source";
import { attempt, syncData, syncFolder } from "./disk";
import type { Document, DocumentEvent } from "./document";
import { checksum, recordHead } from "./records";

export const EDITS_SIGNATURE = "chunkls edits 1\n";

/** An edit is written at once, which outlasts a kill, and synced this soon, for a power cut. */
const SYNC_DELAY_MS = 1000;

/** A record's value. Made on demand, since most servers never read a journal. */
export function entrySchema() {
  const piece = z.union([
    z.object({ typed: natural }),
    z.object({ file: natural, length: natural }),
    z.object({ spill: z.string(), start: natural, length: natural }),
  ]);
  return z.union([
    /** The file under the edits. It comes first, and again when the file has grown. */
    z.object({ path: z.string(), size: natural, mtimeMs: z.number(), samples: z.string() }),
    /** The record's bytes go to the `typed` pieces of the next step, in order. */
    z.literal("typed"),
    z.object({ step: z.array(z.object({ start: natural, end: natural, insert: z.array(piece) })) }),
  ]);
}

export type Entry = z.infer<ReturnType<typeof entrySchema>>;
export type Base = Extract<Entry, { samples: string }>;
export type StoredStep = Extract<Entry, { step: unknown }>["step"];
type StoredPiece = StoredStep[number]["insert"][number];

/** Writes each step of a document to its stash. If that fails, the edit stands all the same. */
export class EditJournal {
  /** The file's size as the journal knows it. Absent while the journal lacks a step. */
  private fileSize?: number;
  private syncTimer?: NodeJS.Timeout;
  private hasWarned = false;

  constructor(private readonly document: Document) {
    document.listen((event) => this.hear(event));
  }

  /** Writes the journal anew, as one step. Tells whether that worked. */
  rewrite(): boolean {
    const { stash, content, file } = this.document;
    const draft = `${stash.journalPath}.new`;
    this.fileSize = undefined;
    try {
      stash.makeFolder();
      this.write(openSync(draft, "w", 0o600), [
        { start: 0, end: file?.size ?? 0, insert: content.snapshot.pieces },
      ]);
      renameSync(draft, stash.journalPath);
      return true;
    } catch (error) {
      this.fileSize = undefined;
      attempt(() => rmSync(draft, { force: true }));
      this.warn(error);
      return false;
    }
  }

  /** Makes up for a write that failed. */
  catchUp(): void {
    if (this.fileSize === undefined || !existsSync(this.document.stash.journalPath)) this.rewrite();
  }

  private hear(event: DocumentEvent): void {
    if (event.type === "edited" && this.document.modified) {
      if (!this.append(event.step.changes)) this.rewrite();
    } else if (event.type === "edited") {
      this.fileSize = undefined;
      this.document.stash.removeJournal();
    } else if (["saved", "reloaded", "diverged", "closed"].includes(event.type)) {
      this.fileSize = undefined;
    }
  }

  private append(changes: readonly Change[]): boolean {
    if (this.fileSize === undefined) return false;
    try {
      const flags = constants.O_WRONLY | constants.O_APPEND;
      this.write(openSync(this.document.stash.journalPath, flags), changes);
      return true;
    } catch {
      return false;
    }
  }

  /** Closes `fd`. */
  private write(fd: number, changes: readonly Change[]): void {
    const { file, path, scratch } = this.document;
    const put = (entry: Entry, bytes = Buffer.alloc(0) as Buffer) =>
      writeFileSync(fd, Buffer.concat([recordHead(entry, bytes), bytes]));
    try {
      if (this.fileSize === undefined) writeFileSync(fd, EDITS_SIGNATURE);
      if (this.fileSize !== (file?.size ?? 0)) put(baseOf(file, path));
      const typed = new Snapshot(
        changes.flatMap(({ insert }) => insert.filter((piece) => scratch.holds(piece))),
      );
      for (let at = 0; at < typed.size; at += MiB) {
        put("typed", typed.read(at, Math.min(typed.size, at + MiB)));
      }
      put({
        step: changes.map(({ start, end, insert }) => ({
          start,
          end,
          insert: insert.map((piece) => this.stored(piece)),
        })),
      });
    } finally {
      closeSync(fd);
    }
    this.fileSize = file?.size ?? 0;
    this.syncTimer ??= setTimeout(() => void this.sync(), SYNC_DELAY_MS).unref();
  }

  private stored(piece: Piece): StoredPiece {
    const { source, start, length } = piece;
    if ("bytes" in source || this.document.scratch.holds(piece)) return { typed: length };
    if (source === this.document.file?.source) return { file: start, length };
    return { spill: source.path, start, length };
  }

  private async sync(): Promise<void> {
    this.syncTimer = undefined;
    if (this.fileSize === undefined) return;
    const { journalPath, folder } = this.document.stash;
    const fd = attempt(() => openSync(journalPath, "r+"));
    if (fd === undefined) return;
    try {
      await syncData(fd);
      await syncFolder(folder);
    } catch {
      this.fileSize = undefined;
    } finally {
      closeSync(fd);
    }
  }

  private warn(error: unknown): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    console.error(`Unsaved edits of ${this.document.path} would not outlast a crash: ${error}`);
  }
}

export function digestOf(samples: readonly Sample[]): string {
  return checksum(samples.map(({ bytes }) => bytes)).toString("hex");
}

function baseOf(file: DiskFile | undefined, path: string): Base {
  return {
    path: file?.realPath ?? path,
    size: file?.size ?? 0,
    mtimeMs: Number(file?.stats.mtimeMs ?? 0),
    samples: digestOf(file?.samples ?? []),
  };
}
