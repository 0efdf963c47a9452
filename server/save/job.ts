import type { SaveStrategy } from "../../protocol/save";
import type { Document } from "../document/document";
import type { DiskFile } from "../io/disk-file";
import type { Work } from "../io/work";
import type { SaveLock } from "./lock";

export interface SaveOptions {
  /** Absolute, and no name of the document's own file. */
  readonly to?: string;
  readonly stay?: boolean;
  readonly strategy?: "auto" | "copy" | "inPlace";
  readonly force?: boolean;
}

/** One save, as the strategies see it. */
export interface Job {
  readonly document: Document;
  /** The target as the user names it. */
  readonly path: string;
  readonly realPath: string;
  /** The file that is saved over, as it was when the save began. */
  readonly existing?: DiskFile;
  /** `existing` is the file that the document reads from. */
  readonly isOwnFile: boolean;
  /** The target is another file, and the document stays with its own. */
  readonly stay: boolean;
  readonly lock: SaveLock;
  readonly work: Work;
  /**
   * Throws if others have changed what the save relies on. It comes last before the point of no
   * return. A save that `keepsEnd` leaves the end of the file where it is, so appends do no harm.
   */
  approve(keepsEnd?: boolean): void;
}

/** A save whose new content is in the file, or sure to get there. */
export interface Commit {
  readonly strategy: SaveStrategy;
  readonly bytesWritten: number;
  /** The inode of the saved file. */
  readonly inode: bigint;
  /**
   * Does the rest, and can be run again if it fails. A `refusal` means that the file has its old
   * content after all.
   */
  finish(): Promise<{ refusal?: unknown }>;
}
