import { realpath, stat } from "node:fs/promises";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { ChunkError } from "../../protocol/errors";

/** The folders that the tools may read, with their links resolved. */
export class Roots {
  private constructor(readonly folders: readonly string[]) {}

  static async of(paths: readonly string[]): Promise<Roots> {
    return new Roots(await Promise.all(paths.map(realFolder)));
  }

  /** The real path of a file. A relative one starts from the first root. */
  async resolve(filePath: string): Promise<string> {
    const path = resolve(this.folders[0], filePath);
    // Where a missing file would be decides the error, so that none tells what exists outside.
    if (!this.holds(await nearestReal(path))) {
      throw new ChunkError(
        "EACCES",
        `Cannot read ${filePath}: it is outside the roots, or a link leads out of them. ` +
          `Give a file under ${this.folders.join(" or ")}.`,
      );
    }
    const real = await realpath(path).catch(({ code }) => {
      const cause = code === "ENOENT" ? "there is no such file" : `the system says ${code}`;
      throw new ChunkError(code, `Cannot read ${filePath}: ${cause}. Check the path.`);
    });
    return this.holds(real) ? real : this.resolve(filePath);
  }

  private holds(real: string): boolean {
    return this.folders.some((folder) => {
      const way = relative(folder, real);
      return way.split(sep)[0] !== ".." && !isAbsolute(way);
    });
  }
}

async function realFolder(path: string): Promise<string> {
  const stats = await stat(path).catch(() => undefined);
  if (stats?.isDirectory()) return realpath(path);
  const cause = stats ? "it is not a folder" : "there is no such folder";
  throw new Error(`Cannot serve ${path}: ${cause}. Give --root a folder.`);
}

/** The real path of `path`, or else of the nearest folder above it that has one. */
async function nearestReal(path: string): Promise<string> {
  for (let at = path; ; at = dirname(at)) {
    const real = await realpath(at).catch(() => undefined);
    if (real !== undefined || at === dirname(at)) return real ?? at;
  }
}
