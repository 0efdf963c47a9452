import type { Piece, Source } from "../io/source";

/** Bytes of the new content, from `at` on. */
export type Run = readonly [at: number, length: number];
/** A run whose bytes now lie in the file at `from`. */
export type Move = readonly [at: number, length: number, from: number];

/** How to make new content of a file in place. Its runs tile the new content. */
export interface Plan {
  readonly oldSize: number;
  readonly newSize: number;
  readonly kept: readonly Run[];
  /** In the order of both `at` and `from`. */
  readonly moves: readonly Move[];
  /** Runs whose bytes come from elsewhere. */
  readonly inserts: readonly Run[];
}

/** `file` is the source that stands for the file in `pieces`, if any does. */
export function planFor(pieces: readonly Piece[], file: Source | undefined, oldSize: number): Plan {
  const [kept, moves, inserts]: [Run[], Move[], Run[]] = [[], [], []];
  let [at, used] = [0, 0];
  for (const { source, start, length } of pieces) {
    if (source === file && start >= used) {
      if (start === at) kept.push([at, length]);
      else moves.push([at, length, start]);
      used = start + length;
    } else {
      inserts.push([at, length]);
    }
    at += length;
  }
  return { oldSize, newSize: at, kept, moves, inserts };
}

/** The same plan with the moved bytes taken as new ones, so that all go into the journal at once. */
export function asPatch(plan: Plan): Plan {
  const inserts: [number, number][] = [];
  for (const [at, length] of [...plan.inserts, ...plan.moves].sort((a, b) => a[0] - b[0])) {
    const last = inserts.at(-1);
    if (last && last[0] + last[1] === at) last[1] += length;
    else inserts.push([at, length]);
  }
  return { ...plan, moves: [], inserts };
}

export function lengthOf(runs: readonly (Run | Move)[]): number {
  return runs.reduce((sum, [, length]) => sum + length, 0);
}

/**
 * The moves in steps of `stepSize` bytes, in an order in which none overwrites what a later one
 * reads: those toward the start from first to last, then those toward the end from last to first.
 * The two kinds cannot meet, because moves keep their order.
 */
export function moveSteps(moves: readonly Move[], stepSize: number): Move[][] {
  const toStart = moves.filter(([at, , from]) => at < from);
  const toEnd = moves.filter(([at, , from]) => at > from).reverse();
  return inSteps([...toStart, ...toEnd], stepSize, ([at, length, from], done, count): Move => {
    const skipped = at < from ? done : length - done - count;
    return [at + skipped, count, from + skipped];
  });
}

export function insertSteps(inserts: readonly Run[], stepSize: number): Run[][] {
  return inSteps(inserts, stepSize, ([at], done, count): Run => [at + done, count]);
}

function inSteps<R extends Run | Move>(
  runs: readonly R[],
  stepSize: number,
  part: (run: R, done: number, count: number) => R,
): R[][] {
  const steps: R[][] = [];
  let room = 0;
  for (const run of runs) {
    for (let done = 0; done < run[1]; ) {
      if (room === 0) {
        steps.push([]);
        room = stepSize;
      }
      const count = Math.min(room, run[1] - done);
      steps[steps.length - 1].push(part(run, done, count));
      done += count;
      room -= count;
    }
  }
  return steps;
}
