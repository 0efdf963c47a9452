import { statfsSync } from "node:fs";
import { attempt } from "../document/disk";

/** The bytes that this user can still write in `folder`, as far as the system tells. */
export function freeRoom(folder: string): number {
  const stats = attempt(() => statfsSync(folder));
  if (!stats || stats.blocks === 0) return Infinity;
  return stats.bsize * (process.geteuid?.() === 0 ? stats.bfree : stats.bavail);
}
