import { fstatSync } from "node:fs";
import { LIMITS, MiB } from "../../protocol/limits";
import { type DiskChange, DiskFile, statOrNothing } from "../io/disk-file";
import { Scratch } from "../io/scratch";
import { type Change, Snapshot } from "../io/snapshot";
import { type ByteRange, newSourceId, type Piece, totalLength } from "../io/source";
import { Content } from "../scan/content";
import type { Engine } from "../scan/engine";
import { detectFormat } from "../text/detect";
import type { TextFormat } from "../text/format";
import { History, type Step } from "./history";
import { LineIndex } from "./line-index";
import { OffsetMap, type Side } from "./offset-map";
import { Scans } from "./scans";
import type { Spill } from "./spill";
import { Stash } from "./stash";

/** Typed text stays in memory up to this much, and goes to a scratch file after that. */
const EDITS_IN_MEMORY = 8 * MiB;
/** The index waits this long after a change, so that the reply to it is not slowed. */
const INDEX_DELAY_MS = 25;

type ReloadReason = "truncated" | "replaced" | "reverted";

export type DocumentEvent =
  /** An edit, an undo or a redo. */
  | { type: "edited"; step: Step }
  /** Another program added bytes from `start` on. */
  | { type: "appended"; start: number }
  /** The file was read anew. */
  | { type: "reloaded"; reason: ReloadReason }
  /** The file changed or went, and the document keeps what it has. */
  | { type: "diverged"; reason: "truncated" | "replaced" | "deleted" }
  /** The same bytes are read in another encoding. */
  | { type: "reformatted" }
  | { type: "saved" }
  | { type: "indexed" }
  | { type: "closed" };

/** Puts `bytes` in place of a range. */
export interface ByteEdit extends ByteRange {
  readonly bytes: Uint8Array;
}

/** One file with its unsaved edits, however many sessions show it. */
export class Document {
  readonly scans = new Scans();
  /** Holds inserted bytes, and the removed ones that undo needs. */
  readonly scratch = new Scratch(EDITS_IN_MEMORY);
  /** Always the index of the current content. */
  lines: LineIndex;
  /** Counts the changes to offsets: edits and reloads, but no appends. */
  revision = 0;
  /**
   * Another program changed the file under unsaved edits. With `bytesKept` the content is still
   * whole; with `bytesLost` the edits lie over whatever the file holds now.
   */
  conflict?: "bytesKept" | "bytesLost";
  /** The path names no file any more. */
  deleted = false;
  /** A save broke off with the file half written. Until it is finished, every request gets this. */
  damage?: Error;

  private history = new History();
  /** For each revision since the last reload, the map to the next. */
  private maps: OffsetMap[] = [];
  private savedRevision = 0;
  private spills: Spill[] = [];
  private ownStash?: Stash;
  private isExclusive = false;
  private readonly listeners = new Set<(event: DocumentEvent) => void>();
  /** The size and time of the rewritten file, as `salvage` last saw it. */
  private salvagedFrom?: string;
  private indexing = new AbortController();

  /** Takes over `file`, which is absent if `path` is yet to be created. */
  constructor(
    readonly engine: Engine,
    public path: string,
    public file: DiskFile | undefined,
    private chosenEncoding?: string,
  ) {
    this.lines = new LineIndex(engine, this.fileContent(this.detectFormat()));
    this.buildIndex();
  }

  get content(): Content {
    return this.lines.content;
  }

  get size(): number {
    return this.content.size;
  }

  get modified(): boolean {
    return !this.history.isSaved;
  }

  /** The mode for a new file with some of these bytes: as private as this one. */
  get copyMode(): number {
    return (Number(this.file?.stats.mode ?? 0o666) & 0o666) | 0o600;
  }

  /** Knows the document's spills and holds its journal, until the next save, reload or close. */
  get stash(): Stash {
    this.ownStash ??= Stash.create(Stash.keyOf(this.file, this.path));
    return this.ownStash;
  }

  /** The spill that holds all of the content and nothing else, if there is one. */
  get soleSpill(): Spill | undefined {
    const { pieces, size } = this.content.snapshot;
    if (pieces.length !== 1) return undefined;
    return this.spills.find((spill) => spill.source === pieces[0].source && spill.size === size);
  }

  /** Returns the function that stops listening. */
  listen(listener: (event: DocumentEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Makes one undo step. `edits` are in order and do not overlap. */
  edit(edits: readonly ByteEdit[]): void {
    this.change(
      edits.map(({ start, end, bytes }) => ({ start, end, insert: [this.scratch.append(bytes)] })),
    );
  }

  /** As `edit`, for pieces of the file, the scratch space or an adopted spill. */
  change(changes: readonly Change[], map = OffsetMap.of(changes)): void {
    if (changes.length === 0) return;
    const { snapshot } = this.content;
    const removed = changes.reduce((sum, { start, end }) => sum + end - start, 0);
    const selfContained =
      removed <= LIMITS.chunk + MiB &&
      changes.every(({ insert }) => insert.every((piece) => this.scratch.holds(piece)));
    let growth = 0;
    const inverse = changes.map(({ start, end, insert }) => {
      const old = selfContained
        ? [this.scratch.append(snapshot.read(start, end))]
        : snapshot.slice(start, end);
      const undone = {
        start: start + growth,
        end: start + growth + totalLength(insert),
        insert: old,
      };
      growth = undone.end - end;
      return undone;
    });
    const forward = { changes, map };
    this.history.push({
      forward,
      backward: { changes: inverse, map: map.invert() },
      selfContained,
    });
    this.apply(forward);
  }

  /** Takes over a spill, which lives until the next save, reload or close. */
  adopt(spill: Spill): void {
    this.spills.push(spill);
  }

  /** Makes the edits of an earlier server the only undo step of an unmodified document. */
  restore(changes: readonly Change[], stash: Stash, spills: readonly Spill[]): void {
    this.scans.stop();
    this.dropStash();
    this.history = new History();
    [this.ownStash, this.spills] = [stash, [...spills]];
    this.change(changes);
    if (!this.modified) this.dropStash();
  }

  undo(): Step | undefined {
    const step = this.history.undo();
    if (step) this.apply(step);
    return step;
  }

  redo(): Step | undefined {
    const step = this.history.redo();
    if (step) this.apply(step);
    return step;
  }

  /** Drops all edits and their history, and reads the file anew. */
  revert(): void {
    const edits = this.conflict || this.deleted ? undefined : this.mapsSince(this.savedRevision);
    this.reload("reverted", edits?.map((map) => map.invert()).reverse());
  }

  /** Takes over `file` in place of the document's own, and drops all edits and their history. */
  reread(file: DiskFile): void {
    this.load(file, "replaced");
  }

  setEncoding(encoding: string): void {
    const format = detectFormat(samplesOf(this.file), encoding);
    this.chosenEncoding = encoding;
    if (format.equals(this.content.format)) return;
    this.setIndex(new LineIndex(this.engine, new Content(this.content.snapshot, format)));
    this.emit({ type: "reformatted" });
  }

  /** Where an offset of an earlier revision is now. Across a reload it only stays inside the file. */
  mapOffset(offset: number, revision: number, side: Side): number {
    const mapped = this.mapsSince(revision)?.reduce((at, map) => map.map(at, side), offset);
    return Math.min(mapped ?? offset, this.size);
  }

  /** Where a range of an earlier revision is now; nothing if a change has touched it since. */
  mapUntouched<R extends ByteRange>(range: R, revision: number): R | undefined {
    const maps = this.mapsSince(revision);
    let mapped = range;
    for (const map of maps ?? []) {
      if (map.touches(mapped)) return undefined;
      mapped = {
        ...mapped,
        start: map.map(mapped.start, "before"),
        end: map.map(mapped.end, "before"),
      };
    }
    return maps && mapped;
  }

  reloadedSince(revision: number): boolean {
    return revision < this.revision - this.maps.length;
  }

  /** Takes in what other programs have done to the file. Every request starts with this. */
  refresh(): void {
    this.refreshContent();
    const appeared = !this.file && statOrNothing(this.path)?.isFile();
    const change = appeared ? "displaced" : this.file?.checkPath();
    if (change) this.diverge(change);
    else this.deleted = false;
  }

  /** The part of `refresh` that stays with the open file, even if its path names another now. */
  refreshContent(): void {
    const { file, damage } = this;
    if (damage) throw damage;
    if (!file) return;
    const oldSize = file.size;
    const change = file.checkContent();
    if (change === "appended") {
      this.append({ source: file.source, start: oldSize, length: file.size - oldSize });
    } else if (change) {
      this.diverge(change);
    }
  }

  /** Runs `overwrite` while no scan reads the file. The caller keeps other requests away. */
  async exclusively<T>(overwrite: () => Promise<T>): Promise<T> {
    await this.scans.finishOrStop();
    this.indexing.abort();
    this.isExclusive = true;
    try {
      return await overwrite();
    } finally {
      this.isExclusive = false;
      this.buildIndex();
    }
  }

  /** Takes over `file`, which starts with the document's content, as its only source. */
  markSaved(file: DiskFile): void {
    const { format, size } = this.content;
    this.switchTo(file);
    this.history.markSaved();
    this.savedRevision = this.revision;
    this.setIndex(this.lines.keeping(size, this.fileContent(format)));
    this.emit({ type: "saved" });
    if (this.size > size) this.emit({ type: "appended", start: size });
  }

  /** For the server's end: removes the journal and the spills, and nothing else. */
  removeStash(): void {
    this.ownStash?.remove();
  }

  close(): void {
    this.indexing.abort();
    this.emit({ type: "closed" });
    this.switchTo(undefined);
    this.scratch.close();
  }

  private apply(step: Step): void {
    const { snapshot, format } = this.content;
    // In the saved state the file itself holds the bytes, whatever pieces led back there.
    const content = this.modified
      ? new Content(snapshot.with(step.changes), format)
      : this.fileContent(format);
    this.setIndex(this.lines.after(step.changes, content));
    this.record(step.map);
    this.emit({ type: "edited", step });
  }

  private append(piece: Piece): void {
    const { snapshot, format, size } = this.content;
    // The first bytes of a file may be too few to tell its format by.
    const detected = !this.modified && this.file?.content ? this.detectFormat() : format;
    const content = new Content(
      snapshot.with([{ start: size, end: size, insert: [piece] }]),
      detected,
    );
    this.setIndex(this.lines.keeping(detected.equals(format) ? size : 0, content));
    this.emit({ type: "appended", start: size });
  }

  private diverge(change: Exclude<DiskChange, "appended">): void {
    const reason = change === "truncated" || change === "deleted" ? change : "replaced";
    if (!this.modified && reason !== "deleted") {
      this.reload(reason);
      return;
    }
    const isNews = reason === "deleted" ? !this.deleted : !this.conflict;
    if (reason === "deleted") {
      this.deleted = true;
    } else {
      this.conflict ??= "bytesKept";
      this.history.forgetSaved();
    }
    if (change === "truncated" || change === "rewritten") this.salvage();
    if (isNews) this.emit({ type: "diverged", reason });
  }

  /** The file was written in place under unsaved edits. */
  private salvage(): void {
    const { snapshot, format } = this.content;
    const file = this.file as DiskFile;
    const { size: sizeNow, mtimeMs } = fstatSync(file.source.fd);
    if (this.salvagedFrom === `${sizeNow}@${mtimeMs}`) return;
    const copy = !this.salvagedFrom && file.content && this.scratch.append(file.content);
    this.salvagedFrom = `${sizeNow}@${mtimeMs}`;
    const pieces = snapshot.pieces.map((piece) => {
      if (piece.source !== file.source) return piece;
      if (copy) return { ...piece, source: copy.source, start: copy.start + piece.start };
      return { ...piece, length: Math.max(0, Math.min(piece.length, sizeNow - piece.start)) };
    });
    const usedFile = snapshot.pieces.some((piece) => piece.source === file.source);
    this.scans.stop();
    // Steps that point into the old file cannot be taken any more.
    this.history.markSaved();
    this.history.forgetSaved();
    if (!usedFile) return;
    if (!copy) this.conflict = "bytesLost";
    file.source.id = newSourceId();
    const salvaged = new Snapshot(pieces, this.engine.cache);
    if (salvaged.size !== snapshot.size) {
      this.forgetOffsets();
      this.history = new History();
      this.history.forgetSaved();
    }
    this.setIndex(new LineIndex(this.engine, new Content(salvaged, format)));
  }

  /** `wayBack` maps the current offsets to the file's, if that is known. */
  private reload(reason: ReloadReason, wayBack?: OffsetMap[]): void {
    this.load(statOrNothing(this.path) ? DiskFile.open(this.path) : undefined, reason, wayBack);
  }

  private load(file: DiskFile | undefined, reason: ReloadReason, wayBack?: OffsetMap[]): void {
    let format: TextFormat;
    try {
      format = detectFormat(samplesOf(file), this.chosenEncoding);
    } catch (error) {
      file?.close();
      throw error;
    }
    this.switchTo(file);
    this.history = new History();
    if (!wayBack) this.forgetOffsets();
    for (const map of wayBack ?? []) this.record(map);
    this.savedRevision = this.revision;
    this.setIndex(new LineIndex(this.engine, this.fileContent(format)));
    this.emit({ type: "reloaded", reason });
  }

  private record(map: OffsetMap): void {
    this.maps.push(map);
    this.revision++;
  }

  private forgetOffsets(): void {
    this.maps = [];
    this.revision++;
  }

  /** Lets go of the old file and of all that was made from it. */
  private switchTo(file: DiskFile | undefined): void {
    this.scans.stop();
    this.indexing.abort();
    this.dropStash();
    this.file?.close();
    this.file = file;
    this.path = file?.path ?? this.path;
    this.conflict = this.salvagedFrom = this.damage = undefined;
    this.deleted = false;
  }

  private dropStash(): void {
    this.removeStash();
    for (const spill of this.spills.splice(0)) spill.remove();
    this.ownStash = undefined;
  }

  private mapsSince(revision: number): OffsetMap[] | undefined {
    if (this.reloadedSince(revision)) return undefined;
    return this.maps.slice(this.maps.length - (this.revision - revision));
  }

  private fileContent(format: TextFormat): Content {
    return new Content(new Snapshot(this.file ? [this.file.piece] : [], this.engine.cache), format);
  }

  private detectFormat(): TextFormat {
    return detectFormat(samplesOf(this.file), this.chosenEncoding);
  }

  private setIndex(lines: LineIndex): void {
    this.lines = lines;
    this.buildIndex();
  }

  private buildIndex(): void {
    this.indexing.abort();
    const { lines } = this;
    if (this.isExclusive || this.damage) return;
    if (lines.complete || this.size > this.engine.settings.indexLimit) return;
    this.indexing = new AbortController();
    const { signal } = this.indexing;
    const build = async () => {
      await lines.buildInBackground(signal);
      if (!signal.aborted) this.emit({ type: "indexed" });
    };
    // A failed read is met again, and reported, by the request that needs those lines.
    setTimeout(() => build().catch(() => {}), INDEX_DELAY_MS).unref();
  }

  private emit(event: DocumentEvent): void {
    for (const listener of [...this.listeners]) listener(event);
  }
}

/** What the format is told by. A file that is yet to be created counts as empty. */
export function samplesOf(file: DiskFile | undefined): Buffer[] {
  return file ? file.samples.map(({ bytes }) => bytes) : [Buffer.alloc(0)];
}
