import { lstatSync, readFileSync, readlinkSync } from "node:fs";
import { setImmediate as breathe, setTimeout as sleep } from "node:timers/promises";
import { attempt } from "../document/disk";
import { namesIn } from "../document/stash";
import type { DiskFile } from "../io/disk-file";

/** A file that was seen to grow must have rested this long. */
const REST_MS = 300;

/** Names another program that is still writing to the file, if one is seen. */
export async function writerOf(file: DiskFile): Promise<string | undefined> {
  const holder = await holderOf(file.realPath);
  if (holder || file.grewAt === undefined) return holder;
  await sleep(Math.max(0, Math.min(REST_MS, Number(file.stats.mtimeMs) + REST_MS - Date.now())));
  return file.peek() === "appended" ? "another program" : undefined;
}

/** A process that has the file open for writing. Only Linux tells, and only of the user's own. */
async function holderOf(realPath: string): Promise<string | undefined> {
  if (process.platform !== "linux") return undefined;
  const pids = namesIn("/proc").filter((name) => /^\d+$/.test(name) && name !== `${process.pid}`);
  for (const pid of pids) {
    const holds = namesIn(`/proc/${pid}/fd`).some((fd) => {
      const link = `/proc/${pid}/fd/${fd}`;
      // The link's own mode is that of the descriptor.
      return attempt(() => readlinkSync(link) === realPath && lstatSync(link).mode & 0o200);
    });
    if (holds) {
      const name = attempt(() => readFileSync(`/proc/${pid}/comm`, "utf8").trim());
      return `${name ?? "another program"} (process ${pid})`;
    }
    await breathe();
  }
  return undefined;
}
