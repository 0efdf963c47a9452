// Reads the journals of unsaved edits that other servers left behind.
import { closeSync, existsSync, lstatSync, openSync } from "node:fs";
import { setImmediate as breathe } from "node:timers/promises";
import { ChunkError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import { DiskFile, isTrusted, statOrNothing } from "../io/disk-file";
import { type Change, Snapshot } from "../io/snapshot";
import { type FileSource, fileSource, type Piece } from "../io/source";
import { explain } from "../io/system-error";
import { attempt } from "./disk";
import type { Document } from "./document";
import { type Base, digestOf, EDITS_SIGNATURE, entrySchema, type StoredStep } from "./edit-journal";
import { readRecord, startsWith } from "./records";
import { Spill } from "./spill";
import { SPILL_NAME, Stash } from "./stash";

/** A journal that fits its file no more still holds typed text, so it is kept this long. */
const UNFIT_KEPT_MS = 30 * 24 * 3600 * 1000;

/** The whole steps of a journal. */
interface Log {
  /** The file as the last step saw it. */
  readonly base: Base;
  readonly steps: { changes: StoredStep; typed: Piece[]; fileSize: number }[];
  /** The least size of each spill, by its path. */
  readonly spills: Map<string, number>;
}

/** The stashes whose edits fit the document's file, the newest first. Clears away dead weight. */
export function recoverableStashes({ file, path }: Document): Stash[] {
  return Stash.leftBehind(Stash.keyOf(file, path)).filter((stash) => examine(stash, file, path));
}

/** Makes the newest recoverable edits one undo step of an unmodified document. */
export function recoverEdits(document: Document): boolean {
  for (const stash of recoverableStashes(document)) {
    const taken = stash.takeOver();
    if (!taken) continue;
    try {
      withLog(taken, (log) => log && restore(document, taken, log));
      return true;
    } catch (error) {
      taken.handBack(stash);
      throw explain(error, `recover the edits of ${document.path}`);
    }
  }
  return false;
}

/** Clears away what ended servers left for any file, but for edits that can be recovered. */
export async function sweepStashes(): Promise<void> {
  for (const key of Stash.keys()) {
    for (const stash of Stash.leftBehind(key)) {
      await breathe();
      const isOld = Date.now() - stash.writtenMs > UNFIT_KEPT_MS;
      if (!isOld && existsSync(stash.journalPath)) continue;
      const path = attempt(() => withLog(stash, (log) => log?.base.path)) ?? "";
      const file = statOrNothing(path)?.isFile() ? attempt(() => DiskFile.open(path)) : undefined;
      examine(stash, file, path);
      file?.close();
    }
  }
}

/** Tells whether a stash has edits for `file`. If not, removes what is of no more use. */
function examine(stash: Stash, file: DiskFile | undefined, path: string): boolean {
  const hasEnded = stash.fate === "ended";
  const isOld = Date.now() - stash.writtenMs > UNFIT_KEPT_MS;
  if (!existsSync(stash.journalPath)) {
    if (hasEnded || isOld) stash.remove();
    return false;
  }
  // A journal that cannot be read now may be read later, so nothing is removed then.
  const verdict = attempt(() =>
    withLog(stash, (log) => {
      if (log && fits(log, file)) return "fits";
      // Files on two devices can have one inode number, and so one key.
      return log?.base.path === (file?.realPath ?? path) ? "outdated" : "unknown";
    }),
  );
  if (verdict === "outdated" && hasEnded) stash.removeSpills();
  if (verdict && verdict !== "fits" && isOld) stash.remove();
  return verdict === "fits";
}

function fits({ base, spills }: Log, file: DiskFile | undefined): boolean {
  const spillsStand = [...spills].every(([path, size]) => {
    if (!SPILL_NAME.test(path)) return false;
    const stats = attempt(() => lstatSync(path, { bigint: true }));
    return stats?.isFile() && stats.size >= size && isTrusted(stats, file?.stats);
  });
  if (!spillsStand) return false;
  if (!file) return base.samples === digestOf([]);
  if (file.size < base.size || digestOf(file.samplesUpTo(base.size)) !== base.samples) return false;
  return file.size > base.size || !!file.content || Number(file.stats.mtimeMs) === base.mtimeMs;
}

function withLog<T>(stash: Stash, use: (log: Log | undefined) => T): T {
  const journal = fileSource(openSync(stash.journalPath, "r"), stash.journalPath);
  try {
    return use(readLog(journal));
  } finally {
    closeSync(journal.fd);
  }
}

function readLog(journal: FileSource): Log | undefined {
  if (!startsWith(journal.fd, EDITS_SIGNATURE)) return undefined;
  const [schema, room] = [entrySchema(), Buffer.allocUnsafe(MiB)];
  const steps: Log["steps"] = [];
  const spills: Log["spills"] = new Map();
  let base: Base | undefined;
  let typed: Piece[] = [];
  for (let at = EDITS_SIGNATURE.length; ; ) {
    const record = readRecord(journal.fd, at, "", room);
    const entry = record && schema.safeParse(record.value).data;
    if (!record || !entry) break;
    at = record.end;
    if (entry === "typed") {
      typed.push({ source: journal, start: at - record.bytes.length, length: record.bytes.length });
    } else if ("samples" in entry) {
      base = entry;
    } else if (base) {
      steps.push({ changes: entry.step, typed, fileSize: base.size });
      typed = [];
      for (const piece of entry.step.flatMap(({ insert }) => insert)) {
        if (!("spill" in piece)) continue;
        spills.set(piece.spill, Math.max(spills.get(piece.spill) ?? 0, piece.start + piece.length));
      }
    }
  }
  return base && steps.length > 0 ? { base, steps, spills } : undefined;
}

function restore(document: Document, stash: Stash, log: Log): void {
  const spills: Spill[] = [];
  try {
    for (const path of log.spills.keys()) spills.push(Spill.reopen(path, stash));
    const pieces = replay(log, document, spills).pieces.flatMap((piece) =>
      "fd" in piece.source && piece.source.path === stash.journalPath
        ? copyToScratch(piece, document)
        : [piece],
    );
    document.restore(changesFrom(document.file, pieces), stash, spills);
  } catch (error) {
    for (const spill of spills) spill.close();
    if (!(error instanceof RangeError)) throw error;
    throw new ChunkError(
      "INVALID_FORMAT",
      `Cannot recover the edits of ${document.path}: their journal is damaged. Revert to drop it.`,
    );
  }
  stash.removeSpills([...log.spills.keys()]);
}

/** Throws `RangeError` for a step that does not fit the one before. */
function replay({ steps }: Log, { file }: Document, spills: Spill[]): Snapshot {
  const whole = new Snapshot(file ? [file.piece] : []);
  let [content, taken] = [new Snapshot([]), 0];
  const growTo = (fileSize: number) => {
    content = new Snapshot([...content.pieces, ...whole.slice(taken, fileSize)]);
    taken = fileSize;
  };
  for (const step of steps) {
    if (step.fileSize > taken) growTo(step.fileSize);
    const typed = new Snapshot(step.typed);
    let [used, last] = [0, 0];
    const changes = step.changes.map(({ start, end, insert }): Change => {
      if (start < last || end < start) throw new RangeError("Changes are out of order");
      last = end;
      const pieces = insert.flatMap((piece) => {
        if ("file" in piece) return whole.slice(piece.file, piece.file + piece.length);
        if ("spill" in piece) {
          const { source } = spills.find(({ path }) => path === piece.spill) as Spill;
          return [{ source, start: piece.start, length: piece.length }];
        }
        used += piece.typed;
        return typed.slice(used - piece.typed, used);
      });
      return { start, end, insert: pieces };
    });
    content = content.with(changes);
  }
  growTo(whole.size);
  return content;
}

function copyToScratch(piece: Piece, { scratch }: Document): Piece[] {
  const bytes = new Snapshot([piece]);
  return Array.from({ length: Math.ceil(bytes.size / MiB) }, (_, i) =>
    scratch.append(bytes.read(i * MiB, Math.min(bytes.size, (i + 1) * MiB))),
  );
}

/** The changes that make `pieces` of the file. */
function changesFrom(file: DiskFile | undefined, pieces: readonly Piece[]): Change[] {
  const changes: Change[] = [];
  let start = 0;
  let insert: Piece[] = [];
  const changeUpTo = (end: number) => {
    if (end > start || insert.length > 0) changes.push({ start, end, insert });
  };
  for (const piece of pieces) {
    if (piece.source === file?.source && piece.start >= start) {
      changeUpTo(piece.start);
      [start, insert] = [piece.start + piece.length, []];
    } else {
      insert.push(piece);
    }
  }
  changeUpTo(file?.size ?? 0);
  return changes;
}
