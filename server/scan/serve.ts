import type { MessagePort } from "node:worker_threads";
import { ChunkError, type ErrorCode } from "../../protocol/errors";
import { explain } from "../io/system-error";
import { cancelled } from "../io/work";
import type { Order, Reply, Task } from "./task";

/** A worker's life: answers each order from the pool with one reply. */
export function serveTasks(port: MessagePort, tasks: readonly Task<never, never, object>[]): void {
  let job: Order["job"];
  let run: ((input: never) => object) | undefined;

  function prepare({ task: name, setup, stopped }: NonNullable<Order["job"]>) {
    const task = tasks.find((candidate) => candidate.name === name);
    if (!task) throw new Error(`The worker has no task "${name}"`);
    return task.prepare(setup as never, () => {
      if (Atomics.load(stopped, 0) !== 0) throw cancelled();
    });
  }

  port.on("message", (order: Order) => {
    if (order.job) [job, run] = [order.job, undefined];
    try {
      run ??= prepare(job as NonNullable<Order["job"]>);
      const output = run(order.input as never);
      const arrays = Object.values(output).filter((value) => ArrayBuffer.isView(value));
      port.postMessage(
        { output } satisfies Reply,
        arrays.map(({ buffer }) => buffer as ArrayBuffer),
      );
    } catch (error) {
      port.postMessage({ error: describe(explain(error, "read the file")) } satisfies Reply);
    }
  });
}

function describe(error: unknown) {
  if (error instanceof ChunkError) {
    return { code: error.code as ErrorCode, message: error.message, data: error.data };
  }
  return { code: "INTERNAL" as const, message: `A scan failed: ${error}`, data: {} };
}
