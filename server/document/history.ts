import type { Change } from "../io/snapshot";
import type { OffsetMap } from "./offset-map";

/** What one edit, undo or redo does to a document. */
export interface Step {
  /** In order, and not overlapping. At least one. */
  readonly changes: readonly Change[];
  /** May be finer than `changes`: a large replace is one change, made of many. */
  readonly map: OffsetMap;
}

export interface Entry {
  readonly forward: Step;
  readonly backward: Step;
  /** Both steps hold their own bytes, and so outlive the file that a save overwrites. */
  readonly selfContained: boolean;
}

/** A document's undo and redo steps, and which state of them is on disk. */
export class History {
  private entries: Entry[] = [];
  private position = 0;
  /** Absent once the saved state was undone and then edited over. */
  private savedPosition: number | undefined = 0;

  get isSaved(): boolean {
    return this.position === this.savedPosition;
  }

  push(entry: Entry): void {
    if (this.savedPosition !== undefined && this.savedPosition > this.position) {
      this.savedPosition = undefined;
    }
    this.entries.length = this.position++;
    this.entries.push(entry);
  }

  undo(): Step | undefined {
    return this.position > 0 ? this.entries[--this.position].backward : undefined;
  }

  redo(): Step | undefined {
    return this.position < this.entries.length ? this.entries[this.position++].forward : undefined;
  }

  /** Drops the steps that need the old file, and with them all that lie beyond. */
  markSaved(): void {
    const needsOldFile = (entry: Entry) => !entry.selfContained;
    const [done, undone] = [
      this.entries.slice(0, this.position),
      this.entries.slice(this.position),
    ];
    const undoable = done.slice(done.findLastIndex(needsOldFile) + 1);
    const blocked = undone.findIndex(needsOldFile);
    this.entries = [...undoable, ...(blocked < 0 ? undone : undone.slice(0, blocked))];
    this.position = this.savedPosition = undoable.length;
  }

  /** No state of the history is the one on disk any more. */
  forgetSaved(): void {
    this.savedPosition = undefined;
  }
}
