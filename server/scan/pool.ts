import { Worker } from "node:worker_threads";
import { ChunkError } from "../../protocol/errors";
import { cancelled } from "../io/work";
import { bundled } from "./bundle";
import type { Order, Reply, Task } from "./task";

/** A stopped task that has not noticed by then is in a runaway regex, and its worker is ended. */
const STOP_GRACE_MS = 100;
/** A job that has had no worker for this long gets an extra one, so that no job starves another. */
const STARVED_MS = 200;
const MOST_EXTRA_WORKERS = 8;
/** Scans make only short-lived garbage, and V8's default would cost each worker 48 MB. */
const YOUNG_GENERATION_MB = 6;

/** Runs of one task that share a setup. It must be closed. */
export interface Job<Input, Output> {
  /** Rejects with `CANCELLED` once the job is closed or its signal has fired. */
  run(input: Input): Promise<Output>;
  close(): void;
}

type JobState = NonNullable<Order["job"]>;

interface Run {
  readonly job: JobState;
  readonly input: unknown;
  resolve(output: object): void;
  reject(error: Error): void;
}

interface Seat {
  readonly worker: Worker;
  /** The job whose setup the worker has. */
  job?: JobState;
  run?: Run;
}

/** Workers that stay warm between requests. */
export class Pool {
  private readonly seats = new Set<Seat>();
  private waiting: Run[] = [];
  private openJobs = 0;
  private whenIdle: (() => void)[] = [];
  private starvation?: NodeJS.Timeout;

  constructor(readonly size: number) {}

  /** Starts the workers ahead of their first job. */
  warm(): void {
    while (this.seats.size < this.size) this.hire();
  }

  start<Setup, Input, Output extends object>(
    task: Task<Setup, Input, Output>,
    setup: Setup,
    signal: AbortSignal,
  ): Job<Input, Output> {
    const job = { task: task.name, setup, stopped: new Int32Array(new SharedArrayBuffer(4)) };
    const close = () => {
      if (Atomics.exchange(job.stopped, 0, 1) !== 0) return;
      signal.removeEventListener("abort", close);
      this.abandon(job);
      if (--this.openJobs === 0) for (const wake of this.whenIdle.splice(0)) wake();
    };
    const run = (input: Input) => {
      const output = new Promise<object>((resolve, reject) => {
        if (job.stopped[0] !== 0) throw cancelled();
        this.waiting.push({ job, input, resolve, reject });
        this.dispatch();
      });
      // Callers order runs ahead, and never await those that turn out to be needless.
      output.catch(() => {});
      return output as Promise<Output>;
    };
    this.openJobs++;
    if (signal.aborted) close();
    else signal.addEventListener("abort", close);
    return { run, close };
  }

  /** A job of one run. */
  async runOnce<Setup, Input, Output extends object>(
    task: Task<Setup, Input, Output>,
    setup: Setup,
    input: Input,
    signal: AbortSignal,
  ): Promise<Output> {
    const job = this.start(task, setup, signal);
    try {
      return await job.run(input);
    } finally {
      job.close();
    }
  }

  /** Resolves when no job is open. Background work waits for this before each step. */
  async idle(): Promise<void> {
    while (this.openJobs > 0) await new Promise<void>((wake) => this.whenIdle.push(wake));
  }

  private dispatch(): void {
    if (this.waiting.length > 0) this.warm();
    for (const seat of this.seats) {
      if (seat.run) continue;
      const run = this.starved() ?? (this.seats.size > this.size ? undefined : this.waiting[0]);
      if (run) this.assign(seat, run);
      else if (this.seats.size > this.size) this.dismiss(seat);
    }
    if (this.starved()) {
      this.starvation ??= setTimeout(() => this.relieve(), STARVED_MS);
    } else {
      clearTimeout(this.starvation);
      this.starvation = undefined;
    }
  }

  /** The first waiting run whose job has no worker. */
  private starved(): Run | undefined {
    return this.waiting.find(({ job }) => this.seatsOf(job).length === 0);
  }

  private seatsOf(job: JobState): Seat[] {
    return [...this.seats].filter((seat) => seat.run?.job === job);
  }

  private relieve(): void {
    this.starvation = undefined;
    if (this.seats.size < this.size + MOST_EXTRA_WORKERS) this.hire();
    this.dispatch();
  }

  private assign(seat: Seat, run: Run): void {
    this.waiting.splice(this.waiting.indexOf(run), 1);
    const order: Order = { job: seat.job === run.job ? undefined : run.job, input: run.input };
    seat.run = run;
    seat.job = run.job;
    seat.worker.ref();
    seat.worker.postMessage(order);
  }

  private abandon(job: JobState): void {
    for (const run of this.waiting) if (run.job === job) run.reject(cancelled());
    this.waiting = this.waiting.filter((run) => run.job !== job);
    for (const seat of this.seatsOf(job)) {
      seat.run?.reject(cancelled());
      setTimeout(() => {
        if (seat.run?.job !== job || !this.seats.has(seat)) return;
        this.dismiss(seat);
        this.warm();
        this.dispatch();
      }, STOP_GRACE_MS).unref();
    }
  }

  private hire(): void {
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    const seat: Seat = {
      worker: new Worker(bundled("worker.js"), { resourceLimits, execArgv: [] }),
    };
    seat.worker.on("message", (reply: Reply) => this.finish(seat, reply));
    seat.worker.on("error", (error) => this.lose(seat, error.message));
    seat.worker.on("exit", () => this.lose(seat, "it ended by itself"));
    seat.worker.unref();
    this.seats.add(seat);
  }

  private finish(seat: Seat, reply: Reply): void {
    const { run } = seat;
    seat.run = undefined;
    seat.worker.unref();
    this.dispatch();
    if ("output" in reply) run?.resolve(reply.output);
    else run?.reject(new ChunkError(reply.error.code, reply.error.message, reply.error.data));
  }

  private lose(seat: Seat, cause: string): void {
    if (!this.seats.delete(seat)) return;
    seat.run?.reject(new ChunkError("INTERNAL", `A scanning thread died: ${cause}. Try again.`));
    this.dispatch();
  }

  private dismiss(seat: Seat): void {
    this.seats.delete(seat);
    void seat.worker.terminate();
  }
}
