import { existsSync } from "node:fs";
import * as vscode from "vscode";
import {
  ChunkError,
  type Client,
  connect,
  type Method,
  type Params,
  type PartOf,
  type RequestOptions,
  type Requests,
  type Result,
  type View,
} from "../../node";
import { log, messageOf, plain, warn } from "./messages";

/** A request that is done sooner shows no notification. */
const PROGRESS_DELAY_MS = 500;
/** A server that ends more often than this within a minute is not started again unasked. */
const MOST_CRASHES = 3;

export interface AskOptions<M extends Method> extends RequestOptions<PartOf<Requests[M]>> {
  /** What the progress notification says. */
  title?: string;
}

/** The server's process: started at the first need, and again when it ends. */
export class Server {
  private readonly restarted = new vscode.EventEmitter<void>();
  /** All sessions are gone, and `client()` leads to a new server. */
  readonly onDidRestart = this.restarted.event;
  private running?: Promise<Client>;
  private crashes: number[] = [];

  constructor(private readonly bundle: string) {}

  client(): Promise<Client> {
    this.running ??= this.start();
    return this.running;
  }

  async restart(): Promise<void> {
    await this.stop();
    this.restarted.fire();
  }

  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    await (await running?.catch(() => undefined))?.close();
  }

  private async start(): Promise<Client> {
    const settings = vscode.workspace.getConfiguration("chunkls");
    const command = this.command(settings.get("serverPath", ""));
    const starting = connect({
      command,
      env: { ...process.env, ELECTRON_RUN_AS_NODE: "1" },
      onLog: (text) => log.warn(text.trimEnd()),
    });
    const client = await starting.catch((error) => {
      this.running = undefined;
      throw new ChunkError(
        "EPIPE",
        `Cannot start the chunkls server: ${messageOf(error)}. Check the setting chunkls.serverPath.`,
      );
    });
    log.info(`Started ${command.join(" ")} as process ${client.pid}`);
    const { running } = this;
    void client.exited.then(() => (this.running === running ? this.crashed() : undefined));
    return client;
  }

  private command(configured: string): [string, ...string[]] {
    const path = configured || (existsSync(this.bundle) ? this.bundle : "chunkls");
    return path.endsWith(".js") ? [process.execPath, path, "--stdio"] : [path, "--stdio"];
  }

  private async crashed(): Promise<void> {
    log.error("The server ended unexpectedly");
    this.running = undefined;
    this.crashes = [...this.crashes.filter((time) => Date.now() - time < 60_000), Date.now()];
    if (this.crashes.length > MOST_CRASHES) {
      const message = "The chunkls server keeps ending. Its log may tell why.";
      const choice = await warn(message, "Restart Server", "Show Log");
      if (choice === "Show Log") log.show();
      if (choice !== "Restart Server") return;
    }
    this.restarted.fire();
  }
}

/** Shows progress with a Cancel button if the request takes a while, and any message it brings. */
export async function ask<M extends Method>(
  client: Client,
  method: M,
  params: Params<M>,
  { title = "Reading", signal, onPart }: AskOptions<M> = {},
): Promise<Result<M>> {
  const stop = new AbortController();
  const started = performance.now();
  let [reached, reported] = [0, 0];
  let bar: vscode.Progress<{ increment: number }> | undefined;
  const advance = () => {
    if (!bar || reached === reported) return;
    bar.report({ increment: reached - reported });
    reported = reached;
  };
  const reply = client.request(method, params, {
    signal: signal ? AbortSignal.any([signal, stop.signal]) : stop.signal,
    onPart,
    onProgress({ percentage = reached }) {
      reached = percentage;
      advance();
    },
  });
  const timer = setTimeout(() => {
    const location = vscode.ProgressLocation.Notification;
    const options = { location, title: plain(title), cancellable: true };
    void vscode.window.withProgress(options, (progress, cancellation) => {
      bar = progress;
      advance();
      cancellation.onCancellationRequested(() => stop.abort());
      return reply.catch(() => {});
    });
  }, PROGRESS_DELAY_MS);
  try {
    const result = await reply;
    const { message } = ("view" in result ? (result.view ?? {}) : result) as Partial<View>;
    if (message) void warn(message);
    return result;
  } finally {
    clearTimeout(timer);
    log.debug(`${method} took ${Math.round(performance.now() - started)} ms`);
  }
}
