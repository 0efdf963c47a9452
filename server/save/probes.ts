// An inode number does not tell that a file is still as a crash left it: a backup may have been
// copied over it since. So a journal holds samples of the old and the new content.
import * as z from "zod/mini";
import { natural } from "../../protocol/declare";
import type { Snapshot } from "../io/snapshot";
import { readUpTo } from "../io/source";
import { lengthOf, type Move, type Plan, type Run } from "./plan";

const PROBE_LENGTH = 128;
const MOST_STEPS = 1024;
const MOST_RUNS = 32;
const PLACES_IN_A_RUN = [0, 0.25, 0.5, 0.75, 1];

export const probe = z.object({
  at: natural,
  /** In base64. `old` is shorter where the old file ended. */
  old: z.string(),
  new: z.string(),
  /** The step that writes there. The inserts count as one, after the moves. */
  step: natural,
});
export type Probe = z.infer<typeof probe>;

export function takeProbes(fd: number, content: Snapshot, plan: Plan, steps: Move[][]): Probe[] {
  const take = ([start, length]: Run | Move, step: number, place = 0): Probe => {
    const count = Math.min(length, PROBE_LENGTH);
    const at = start + Math.floor(place * (length - count));
    const bytes = Buffer.alloc(count);
    content.readInto(bytes, at);
    const old = bytesAt(fd, at, Math.max(0, Math.min(count, plan.oldSize - at)));
    return { at, old: old.toString("base64"), new: bytes.toString("base64"), step };
  };
  return [
    ...spread([...steps.entries()], MOST_STEPS).map(([step, [move]]) => take(move, step)),
    ...spread([...plan.kept, ...plan.inserts], MOST_RUNS).flatMap((run) =>
      (run[1] > PROBE_LENGTH ? PLACES_IN_A_RUN : [0]).map((place) =>
        take(run, steps.length, place),
      ),
    ),
  ];
}

/** The most that `takeProbes` adds to a journal. */
export function roomForProbes({ kept, moves, inserts }: Plan, stepSize: number): number {
  const steps = Math.min(MOST_STEPS, Math.ceil(lengthOf(moves) / stepSize));
  const runs = Math.min(MOST_RUNS, kept.length + inserts.length);
  return 4 * PROBE_LENGTH * (steps + PLACES_IN_A_RUN.length * runs);
}

/** Whether the steps before `first` are done, those after `last` not begun, and all else stands. */
export function probesAgree(fd: number, probes: Probe[], first: number, last: number): boolean {
  return probes.every(({ at, step, ...sides }) => {
    const [before, after] = [sides.old, sides.new].map((side) => Buffer.from(side, "base64"));
    const now = bytesAt(fd, at, after.length);
    return after.every(
      (byte, i) =>
        (step <= last && now[i] === byte) ||
        (step >= first && (i >= before.length || now[i] === before[i])),
    );
  });
}

/** Shorter where the file ends. */
export function bytesAt(fd: number, at: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, readUpTo(fd, bytes, at));
}

function spread<T>(items: readonly T[], most: number): T[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, i) => i % stride === 0);
}
