import { statfsSync } from "node:fs";
import { KiB } from "../../protocol/limits";
import { attempt } from "../document/disk";
import type { DiskFile } from "../io/disk-file";

/** The bytes that this user can still write in `folder`, as far as the system tells. */
export function freeRoom(folder: string): number {
  const stats = attempt(() => statfsSync(folder));
  if (!stats || stats.blocks === 0) return Infinity;
  return stats.bsize * (process.geteuid?.() === 0 ? stats.bfree : stats.bavail);
}

/** About how many of the file's bytes take no room. */
export function holesOf({ size, stats }: DiskFile): number {
  const holes = process.platform === "win32" ? 0 : size - 512 * Number(stats.blocks);
  // A tiny file may lie in its inode, and have no blocks at all.
  return holes > 64 * KiB ? holes : 0;
}
