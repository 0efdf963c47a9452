import { type BigIntStats, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { attempt } from "../document/disk";
import { hiddenBeside } from "../io/paths";
import { statePath } from "../io/state-folder";
import { systemCode } from "../io/system-error";

/** The lock folders of a file. They exist only while it is saved, or after a crash in that. */
export interface Places {
  /** Every user and machine finds this one, but only by this name of the file. */
  readonly beside: string;
  /** Only this user finds this one, but by every name of the file. */
  readonly byInode?: string;
}

export function placesOf(realPath: string, file: BigIntStats | undefined): Places {
  return {
    beside: hiddenBeside(realPath, "chunkls"),
    byInode: file && join(statePath("saves"), `${file.ino}`),
  };
}

/** The path with its links resolved, also where the file that it leads to does not exist yet. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (systemCode(error) !== "ENOENT" || dirname(path) === path) throw error;
  }
  const folder = realpathSync.native(dirname(path));
  const target = attempt(() => readlinkSync(path));
  return target ? realPathOf(resolve(folder, target)) : join(folder, basename(path));
}
