import { setTimeout as sleep } from "node:timers/promises";
import type { Work } from "../io/work";

/** How long a save lets running scans finish before it stops them. */
const PATIENCE_MS = 2000;

/** The scans that read a document's snapshots. They must end before its old bytes go. */
export class Scans {
  private readonly running = new Map<AbortController, Promise<unknown>>();

  /** Runs `scan` with a signal that also fires on `stop`. */
  async run<T>(work: Work, scan: (work: Work) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    const abort = () => controller.abort();
    if (work.signal.aborted) abort();
    work.signal.addEventListener("abort", abort);
    try {
      const result = scan({ signal: controller.signal, progress: work.progress });
      this.running.set(controller, result);
      return await result;
    } finally {
      work.signal.removeEventListener("abort", abort);
      this.running.delete(controller);
    }
  }

  /** After this, nothing that a running scan reads is used. */
  stop(): void {
    for (const controller of this.running.keys()) controller.abort();
  }

  async finishOrStop(): Promise<void> {
    if (this.running.size === 0) return;
    const finished = Promise.allSettled(this.running.values());
    await Promise.race([finished, sleep(PATIENCE_MS, undefined, { ref: false })]);
    this.stop();
  }
}
