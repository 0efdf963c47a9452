import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { type Client, type ConnectOptions, connect, type Progress } from "../../node/client";
import { clearProgress, progressBar } from "./progress";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** How long stopped work may take to end. It never does if it waits for a stalled pipe. */
const GRACE_MS = 1000;

/** What a command works with. */
export interface Connection {
  client: Client;
  /** Aborts on Ctrl-C. */
  signal: AbortSignal;
  /** The options of a long request: Ctrl-C stops it, and a terminal shows a bar with this title. */
  watch(title: string): { signal: AbortSignal; onProgress(progress: Progress): void };
}

/**
 * Starts a server, runs `work` and ends the server. Ctrl-C aborts `signal` and, once `work` has
 * cleaned up, ends the process by that signal. A second Ctrl-C ends it at once.
 */
export async function withServer(
  work: (connection: Connection) => Promise<void>,
  options: ConnectOptions = {},
): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  const stopListening = () => {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  };
  const stop = (name: NodeJS.Signals) => {
    stopListening();
    controller.abort(name);
  };

  const client = await connect(options);
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    const watch = (title: string) => ({ signal, onProgress: progressBar(title) });
    const givenUp = once(signal, "abort").then(() => setTimeout(GRACE_MS));
    await Promise.race([work({ client, signal, watch }), givenUp]);
  } finally {
    await client.close();
    clearProgress();
    stopListening();
    // A shell leaves its loop only when the command dies by the signal.
    if (signal.aborted) process.kill(process.pid, signal.reason);
  }
}
