import { mkdir, rm, rmdir } from "node:fs/promises";
import { dirname, join, parse } from "node:path";
import { setImmediate as nextRound } from "node:timers/promises";
import type { ParamsOf, ResultOf } from "../../protocol/declare";
import { ChunkError } from "../../protocol/errors";
import { checkLimit } from "../../protocol/limits";
import type { ChunkSummary, chunkList, split } from "../../protocol/outline";
import { writeNewFile } from "../io/new-file";
import { absolutePath } from "../io/paths";
import { explain, systemCode } from "../io/system-error";
import { checkCancelled, type Work } from "../io/work";
import type { Session } from "./session";
import type { Tiling } from "./tiling";

/** A walk over chunks lets other requests in this often. */
const SLICE_MS = 5;
const LEAST_NAME_DIGITS = 4;

/** Starts in the session's turn, and may be awaited outside it. */
export function listChunks(
  session: Session,
  { from = 0, limit = 100, previewLength = 80 }: ParamsOf<typeof chunkList>,
  work: Work,
): Promise<ResultOf<typeof chunkList>> {
  checkLimit("page", limit, `A list of ${limit} chunks`, "Ask for them a page at a time.");
  const { batchSize } = session.layout;
  const listed = Math.min(limit, Math.ceil(session.document.size / batchSize));
  const characters = listed * Math.min(previewLength, batchSize);
  checkLimit("chunk", characters, "The text of all previews", "Ask for fewer or shorter ones.");
  return session.document.scans.run(work, async (work) => {
    const grid = session.grid(work);
    const chunks: ChunkSummary[] = [];
    for await (const tile of tilesFrom(grid, from, work)) {
      chunks.push({ ...tile, ...(await grid.presenter.summarize(tile, previewLength)) });
      if (chunks.length === limit) break;
    }
    const last = chunks.at(-1);
    const next = last && last.end < grid.size ? last.index + 1 : undefined;
    const count = await grid.count();
    checkCancelled(work);
    return { chunks, count, next };
  });
}

/** As `listChunks`. If it fails or is stopped, it takes back all that it wrote. */
export function splitChunks(
  session: Session,
  params: ParamsOf<typeof split>,
  work: Work,
): Promise<ResultOf<typeof split>> {
  const { content, copyMode: mode, scans } = session.document;
  const directory = absolutePath(params.directory);
  const { name, ext } = parse(session.path);
  return scans.run(work, async (work) => {
    const grid = session.grid({ ...work, progress: () => {} });
    const digits = Math.max(LEAST_NAME_DIGITS, `${Math.ceil(grid.size / grid.batchSize)}`.length);
    const pathOf = (part: number) =>
      join(directory, `${name}-${`${part}`.padStart(digits, "0")}${ext}`);
    const firstMade = await mkdir(directory, { recursive: true }).catch((error) => {
      throw explain(error, `make the folder ${directory}`, "Choose another one.");
    });
    let files = 0;
    try {
      for await (const tile of tilesFrom(grid, 0, work)) {
        const bytes = await grid.presenter.bytesOf?.(tile);
        const parts = bytes ?? [content.snapshot.read(tile.start, tile.end)];
        await writeNewFile(pathOf(files + 1), parts, { mode }, work);
        files++;
        work.progress(tile.end / grid.size);
      }
      return { files };
    } catch (error) {
      for (let part = 1; part <= files; part++) await rm(pathOf(part), { force: true });
      if (firstMade) await removeEmptyFolders(directory, firstMade);
      if (systemCode(error) !== "EEXIST") throw error;
      throw new ChunkError(
        "EEXIST",
        `Cannot split ${session.path}: ${pathOf(files + 1)} exists, and a split never ` +
          "overwrites. Nothing was written: choose another folder.",
      );
    }
  });
}

/** The grid's chunks whose index is at least `from`. */
async function* tilesFrom(grid: Tiling, from: number, work: Work) {
  let start = await grid.boundary(from);
  if (from > 0 && start === grid.size) return;
  let restedAt = performance.now();
  do {
    checkCancelled(work);
    const tile = await grid.gridTileAt(start);
    const index = await grid.indexOf(tile);
    if (index >= from) yield { index, ...tile };
    start = tile.end;
    if (performance.now() - restedAt < SLICE_MS) continue;
    await nextRound();
    restedAt = performance.now();
  } while (start < grid.size);
}

/** One that another program has put something in stays. */
async function removeEmptyFolders(innermost: string, outermost: string): Promise<void> {
  for (let folder = innermost; folder.length >= outermost.length; folder = dirname(folder)) {
    await rmdir(folder).catch(() => {});
  }
}
