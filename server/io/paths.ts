import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";

/** The absolute path of the file that the system would open. Links are kept where they can be. */
export function absolutePath(path: string): string {
  if (!path.split(/[\\/]/).includes("..")) return resolve(path);
  // After a link, `..` leads to the parent of its target, which the text alone does not tell.
  try {
    return join(realpathSync.native(dirname(path)), basename(path));
  } catch {
    return resolve(path);
  }
}

/** The name is cut so that it stays within the 255 bytes that file systems allow. */
export function hiddenBeside(realPath: string, ending: string): string {
  return join(dirname(realPath), `.${basename(realPath).slice(0, 48).toWellFormed()}.${ending}`);
}
