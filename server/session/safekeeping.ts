import { existsSync } from "node:fs";
import { ChunkError } from "../../protocol/errors";
import { attempt } from "../document/disk";
import type { Document } from "../document/document";
import { EditJournal } from "../document/edit-journal";
import { recoverableStashes, recoverEdits, sweepStashes } from "../document/recoverable";
import type { Stash } from "../document/stash";
import { statOrNothing } from "../io/disk-file";
import { explain } from "../io/system-error";
import type { Work } from "../io/work";
import { UnfinishedSave } from "../save/errors";
import type { SaveOptions } from "../save/job";
import { placesOf, realPathOf } from "../save/places";
import type { Saved } from "../save/save";

/** What ended servers left for other files is cleared away once, at the first edit. */
let hasSwept = false;

/**
 * Completes a save of `path` that a crash cut short. Gives a warning for the user if there is one
 * that cannot be completed.
 */
export async function finishInterruptedSave(path: string, work: Work): Promise<string | undefined> {
  const realPath = attempt(() => realPathOf(path));
  if (!realPath) return undefined;
  const { beside, byInode } = placesOf(realPath, statOrNothing(realPath));
  if (!existsSync(beside) && !(byInode && existsSync(byInode))) return undefined;
  const { clearUpAfterCrash } = await import("../save/interrupted");
  return clearUpAfterCrash(realPath, work);
}

/** Sees that a document's edits are not lost: it journals, recovers and saves them. */
export class Keeper {
  private readonly journal?: EditJournal;
  /** The edits of earlier servers that the user was told of. */
  private offered: Stash[];

  /** `warning` is for whoever opens the document. */
  constructor(
    readonly document: Document,
    readonly warning?: string,
  ) {
    if (document.engine.settings.journal !== false) this.journal = new EditJournal(document);
    this.offered = recoverableStashes(document);
    document.listen(({ type }) => {
      if (type === "saved" || type === "reloaded") this.offered = [];
      if (type !== "edited" || hasSwept) return;
      hasSwept = true;
      sweepStashes().catch(console.error);
    });
  }

  /** Edits of an earlier server await `recover`. */
  get recoverable(): boolean {
    return this.offered.some((stash) => existsSync(stash.journalPath));
  }

  async save(options: SaveOptions, work: Work): Promise<Saved> {
    const { document } = this;
    const { save } = await import("../save/save");
    const stats = document.file?.stats;
    try {
      return await save(document, options, work);
    } catch (error) {
      if (error instanceof UnfinishedSave && error.finish) document.damage = error;
      else if (document.modified && document.file?.stats !== stats) this.journal?.rewrite();
      throw error;
    }
  }

  /** Finishes a save that broke off in this server. */
  async mend(): Promise<void> {
    const { document } = this;
    if (!(document.damage instanceof UnfinishedSave)) return;
    await document.damage.finish?.().catch((error) => {
      throw explain(error, `finish saving ${document.path}`, "Mend the cause and try again.");
    });
    document.damage = undefined;
    if (document.modified) this.journal?.rewrite();
  }

  /** As `mend`, and also finishes a save that broke off in another server. */
  async finishSaves(work: Work): Promise<void> {
    await this.mend();
    await finishInterruptedSave(this.document.path, work);
  }

  /** Tells whether there was anything to recover. */
  recover(): boolean {
    const { document } = this;
    if (document.modified) {
      if (!this.recoverable) return false;
      throw new ChunkError(
        "MODIFIED",
        `Cannot recover the earlier edits of ${document.path}: it has new ones. Undo those first.`,
      );
    }
    const recovered = recoverEdits(document);
    this.offered = [];
    return recovered;
  }

  /** Gives up the unsaved edits, and the recoverable ones. */
  async revert(work: Work): Promise<void> {
    const { document, offered } = this;
    await this.finishSaves(work);
    document.revert();
    if (this.journal) for (const stash of offered) stash.remove();
  }

  /** The server ends at once. */
  abandon(): void {
    // The next open finishes the save, and then knows what to do with the edits.
    if (this.document.damage) return;
    if (this.document.modified && this.journal) this.journal.catchUp();
    else this.document.removeStash();
  }
}
