import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import {
  createMessageConnection,
  type MessageConnection,
  ProgressType,
  ResponseError,
} from "vscode-jsonrpc/node";
import type {
  Hit,
  Hunk,
  Notifications,
  ParamsOf,
  PartOf,
  PositionEncoding,
  Query,
  Requests,
  ResultOf,
  Settings,
} from "../../protocol";
import { ChunkError, type ErrorCode, INVALID_PARAMS } from "../../protocol/errors";
import { type LineChunk, type LineChunkOptions, lineChunks } from "./lines";
import { type HitOptions, type HunkOptions, hits, hunks } from "./results";
import type { Source } from "./source";

export type Method = keyof Requests;
export type Params<M extends Method> = ParamsOf<Requests[M]>;
export type Result<M extends Method> = ResultOf<Requests[M]>;

export interface ConnectOptions {
  /** The server's program and arguments. Default: the server of this package. */
  command?: readonly [string, ...string[]];
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  settings?: Settings;
  /** Default `utf-16`, the unit of JavaScript's strings. */
  positionEncoding?: PositionEncoding;
  /** Takes what the server writes to stderr. Default: this process's stderr. */
  onLog?: (text: string) => void;
}

/** LSP's work-done progress. */
export interface Progress {
  kind: "begin" | "report" | "end";
  title?: string;
  percentage?: number;
}

export interface RequestOptions<Part = never> {
  /** Stops the request: a scan gives what it has, anything else fails with `CANCELLED`. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onPart?: (part: Part) => void;
}

type ServerProcess = ChildProcessByStdio<Writable, Readable, Readable>;

/** Starts a server and shakes hands with it. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  const [program, ...args] = options.command ?? [process.execPath, join(__dirname, "server.js")];
  const server = spawn(program, args, { cwd: options.cwd, env: options.env, windowsHide: true });
  await once(server, "spawn");
  server.stderr.setEncoding("utf8");
  server.stderr.on("data", options.onLog ?? ((text) => process.stderr.write(text)));

  const client = new Client(server);
  try {
    await client.send("initialize", {
      // The server ends with its stdin, and over SSH a process id would be another machine's.
      processId: null,
      rootUri: null,
      capabilities: { general: { positionEncodings: [options.positionEncoding ?? "utf-16"] } },
      initializationOptions: options.settings,
    });
  } catch (error) {
    await client.close();
    throw error;
  }
  return client;
}

/** A running server. Failed requests throw `ChunkError`. */
export class Client {
  /** Resolves when the server has ended, for whatever reason. */
  readonly exited: Promise<void>;
  private readonly connection: MessageConnection;
  private readonly listeners = new Set<(method: string, params: unknown) => void>();
  private tokens = 0;

  constructor(private readonly server: ServerProcess) {
    // A dead server fails the open requests below; the broken pipe adds nothing to that.
    server.stdin.on("error", () => {});
    this.connection = createMessageConnection(server.stdout, server.stdin);
    this.connection.onNotification((method, params) => {
      for (const listener of this.listeners) listener(method, params);
    });
    this.connection.listen();
    this.exited = once(server, "close").then(() => this.connection.dispose());
  }

  /** The server runs on this process's own Node, so both see the same files. */
  get isLocal(): boolean {
    return this.server.spawnfile === process.execPath;
  }

  get pid(): number {
    return this.server.pid as number;
  }

  request<M extends Method>(
    method: M,
    params: Params<M>,
    options?: RequestOptions<PartOf<Requests[M]>>,
  ): Promise<Result<M>> {
    return this.send(method, params as object, options) as Promise<Result<M>>;
  }

  /** `request` without types, for methods that are only known at run time. */
  async send<Part>(method: string, params: object, options: RequestOptions<Part> = {}) {
    const { signal, onProgress, onPart } = options;
    const workDoneToken = signal || onProgress ? `work-${++this.tokens}` : undefined;
    const partialResultToken = onPart && `parts-${++this.tokens}`;
    const cancel = () => this.notify("window/workDoneProgress/cancel", { token: workDoneToken });
    const subscriptions: { dispose(): void }[] = [];
    try {
      if (workDoneToken) subscriptions.push(this.onProgress(workDoneToken, onProgress));
      if (partialResultToken) subscriptions.push(this.onProgress(partialResultToken, onPart));
      const tokens = { workDoneToken, partialResultToken };
      const reply = this.connection.sendRequest<object>(method, { ...tokens, ...params });
      if (signal?.aborted) cancel();
      signal?.addEventListener("abort", cancel);
      return await reply;
    } catch (error) {
      throw Object.assign(toChunkError(error, method), { cause: error });
    } finally {
      signal?.removeEventListener("abort", cancel);
      for (const subscription of subscriptions) subscription.dispose();
    }
  }

  /** A file's lines, in chunks. Reads at most 2 MiB ahead of the caller. */
  lineChunks(source: Source, options?: LineChunkOptions): AsyncGenerator<LineChunk, void> {
    return lineChunks(this, source, options);
  }

  /** The matching lines, as they are found. Those that the caller has yet to take wait on disk. */
  hits(source: Source, query: Query, options?: HitOptions): AsyncGenerator<Hit, void> {
    return hits(this, source, query, options);
  }

  /** Where two files differ, as it is found. */
  hunks(a: Source, b: Source, options?: HunkOptions): AsyncGenerator<Hunk, void> {
    return hunks(this, a, b, options);
  }

  /** Listens to one notification. Returns the function that stops listening. */
  on<M extends keyof Notifications>(method: M, listener: (params: Notifications[M]) => void) {
    return this.onAny((name, params) => {
      if (name === method) listener(params as Notifications[M]);
    });
  }

  /** Listens to all notifications. Returns the function that stops listening. */
  onAny(listener: (method: string, params: unknown) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Ends the server. Unsaved edits stay recoverable. */
  async close(): Promise<void> {
    // The only failure is that the server has ended already.
    await this.send("shutdown", {}).catch(() => {});
    this.notify("exit", {});
    await this.exited;
  }

  private onProgress<Value>(token: string, listener: (value: Value) => void = () => {}) {
    return this.connection.onProgress(new ProgressType<Value>(), token, listener);
  }

  private notify(method: string, params: object): void {
    const send = async () => this.connection.sendNotification(method, params);
    // An ended server needs no telling.
    send().catch(() => {});
  }
}

const METHOD_NOT_FOUND = -32601;

function toChunkError(error: unknown, method: string): ChunkError {
  if (error instanceof ResponseError) {
    if (error.code === INVALID_PARAMS || error.code === METHOD_NOT_FOUND) {
      return new ChunkError("INVALID_PARAMS", error.message);
    }
    const { code, ...data } = (error.data ?? {}) as { code?: ErrorCode };
    if (code) return new ChunkError(code, error.message, data);
  }
  const cause = error instanceof Error ? error.message : String(error);
  return new ChunkError("EPIPE", `The chunkls server gave no answer to ${method}: ${cause}`);
}
