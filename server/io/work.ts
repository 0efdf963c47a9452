import { ChunkError } from "../../protocol/errors";

/** What ties long work to the request that asked for it. */
export interface Work {
  readonly signal: AbortSignal;
  /** Cheap enough to call for every block. */
  progress(fraction: number): void;
}

/** For work that nobody watches or stops. */
export const UNWATCHED: Work = { signal: new AbortController().signal, progress: () => {} };

export function cancelled(): ChunkError {
  return new ChunkError("CANCELLED", "The request was stopped, and changed nothing.");
}

export function checkCancelled({ signal }: Work): void {
  if (signal.aborted) throw cancelled();
}

export function isCancelled(error: unknown): boolean {
  return error instanceof ChunkError && error.code === "CANCELLED";
}

/** The part of `work` that fills its progress from `from` to `to`. */
export function stage(work: Work, from: number, to: number): Work {
  return { signal: work.signal, progress: (part) => work.progress(from + part * (to - from)) };
}
