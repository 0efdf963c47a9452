import type { ErrorCode } from "../../protocol/errors";

/**
 * Work that runs on a worker. A job is one `Setup` and any number of `Input`s; all three types must
 * be plain data. Typed arrays among an output's own fields are moved, not copied, so each must
 * have an ArrayBuffer to itself.
 */
export interface Task<Setup, Input, Output extends object> {
  readonly name: string;
  /** Runs once per job and worker. What it returns should call `checkStopped` for each block. */
  prepare(setup: Setup, checkStopped: () => void): (input: Input) => Output;
}

/** Tasks run only if `server/worker.ts` lists them. */
export function defineTask<Setup, Input, Output extends object>(
  name: string,
  prepare: Task<Setup, Input, Output>["prepare"],
): Task<Setup, Input, Output> {
  return { name, prepare };
}

export interface Order {
  /** Absent if it is the same as in the worker's last order. */
  job?: { task: string; setup: unknown; stopped: Int32Array };
  input: unknown;
}

export type Reply =
  | { output: object }
  | { error: { code: ErrorCode; message: string; data: Record<string, unknown> } };
