import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import type { EditorName } from "../editors";
import { CommandError } from "../support/exit";
import { PACKAGE_ROOT } from "../support/programs";

/** Tells an installed copy from a folder of the user's, and our files in it from theirs. */
const MANIFEST = ".chunkls-install.json";
/** What editors make anew by themselves. */
const DERIVED = /\.elc$|^doc[\\/]tags$|(^|[\\/])\.DS_Store$/;

interface Manifest {
  version: 1;
  /** The SHA-256 of each file, by its path in the folder. */
  files: Record<string, string>;
}

/**
 * Makes `folder` a copy of an editor's client with the bundle inside, which needs nothing of this
 * package later. `finish` adds what the editor generates. A failure leaves the old copy as it was.
 */
export function installCopy(
  editor: EditorName,
  folder: string,
  finish: (copy: string) => void,
): void {
  const obstacle = obstacleIn(folder);
  if (obstacle) throw new CommandError(`Cannot install: ${obstacle}. Move it away, and try again.`);
  mkdirSync(dirname(folder), { recursive: true });
  const stage = mkdtempSync(join(dirname(folder), ".chunkls-"));
  try {
    const copy = join(stage, basename(folder));
    const types = join(PACKAGE_ROOT, "dist", "types");
    cpSync(join(PACKAGE_ROOT, "clients", editor), copy, { recursive: true });
    cpSync(join(PACKAGE_ROOT, "dist"), join(copy, "dist"), {
      recursive: true,
      filter: (path) => path !== types,
    });
    cpSync(join(PACKAGE_ROOT, "LICENSE"), join(copy, "LICENSE"));
    finish(copy);
    const manifest: Manifest = { version: 1, files: digests(copy) };
    writeFileSync(join(copy, MANIFEST), JSON.stringify(manifest, null, 2));
    if (existsSync(folder)) renameSync(folder, join(stage, "old"));
    renameSync(copy, folder);
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

/** Why replacing or removing the folder would lose something of the user's, if it would. */
export function obstacleIn(folder: string): string | undefined {
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  if (!stats) return undefined;
  const files = stats.isDirectory() ? installedFiles(folder) : undefined;
  if (!files) return `${folder} was not made by "chunkls install"`;
  const theirs = Object.entries(digests(folder)).find(([path, digest]) => files[path] !== digest);
  return theirs && `${join(folder, theirs[0])} was changed or added since the last install`;
}

function installedFiles(folder: string): Manifest["files"] | undefined {
  try {
    const { version, files }: Manifest = JSON.parse(readFileSync(join(folder, MANIFEST), "utf8"));
    return version === 1 ? files : undefined;
  } catch {
    return undefined;
  }
}

function digests(folder: string): Manifest["files"] {
  const files: Manifest["files"] = {};
  for (const path of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const stats = lstatSync(join(folder, path));
    if (stats.isDirectory() || path === MANIFEST || DERIVED.test(path)) continue;
    const content = stats.isFile() ? readFileSync(join(folder, path)) : "not a plain file";
    files[path] = createHash("sha256").update(content).digest("hex");
  }
  return files;
}
