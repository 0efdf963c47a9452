import type { Document } from "../document/document";
import type { Work } from "../io/work";

/** Completes a save of `path` that a crash cut short. */
export async function finishInterruptedSave(_path: string, _work: Work): Promise<void> {}

/** Keeps a document's unsaved edits where they outlive the server. */
export class Keeper {
  /** Edits of an earlier server await `recover`. */
  recoverable = false;

  constructor(readonly document: Document) {}

  /** The user gives up the unsaved edits. */
  discard(): void {}

  /** The server ends at once. */
  abandon(): void {}
}
