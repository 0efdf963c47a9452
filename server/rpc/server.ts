import type { Readable, Writable } from "node:stream";
import {
  createConnection,
  ErrorCodes,
  type InitializeParams,
  type InitializeResult,
  ResponseError,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { name, version } from "../../package.json";
import { type PositionEncoding, settings } from "../../protocol/lifecycle";
import { checkLimit } from "../../protocol/limits";
import { Engine } from "../scan/engine";
import { Workspace } from "../session/workspace";
import { toResponseError } from "./errors";
import { FrameReader } from "./frames";
import { Outbox } from "./outbox";
import { parseParams } from "./params";
import { Router } from "./router";
import { routeSession } from "./session";
import type * as WholeFile from "./whole-file";

/** What the first chunk does not need starts this long after `initialize`, if not asked for sooner. */
const WARM_UP_DELAY_MS = 60;
/** When the client leaves, its last requests get this long before they are stopped. */
const PARTING_MS = 1000;
const MOST_QUEUED = 10_000;
const POSITION_ENCODINGS: readonly unknown[] = ["utf-8", "utf-16", "utf-32"];

/** Serves one client, and ends the process when it leaves. */
export function serve(input: Readable, output: Writable): void {
  const outbox = new Outbox(output);
  const reader = new FrameReader(input, (id, error) => {
    const reply = { jsonrpc: "2.0", id, error: error.toJson() };
    void outbox.write(reply);
  });
  const connection = createConnection(reader, outbox);
  const router = new Router(connection, outbox);
  let workspace: Workspace | undefined;
  let shutDown = false;

  function initialize({ capabilities, initializationOptions }: InitializeParams): InitializeResult {
    if (workspace)
      throw new ResponseError(ErrorCodes.InvalidRequest, "The server is initialized already.");
    const engine = new Engine(
      parseParams(settings, initializationOptions, "initializationOptions"),
    );
    const { batchSize, maxBatchSize } = engine.settings;
    checkLimit(
      "chunk",
      Math.max(batchSize, maxBatchSize),
      "The batch size",
      "Choose a smaller one.",
    );
    const offered: unknown[] = [capabilities?.general?.positionEncodings].flat();
    const positionEncoding = (offered.find((name) => POSITION_ENCODINGS.includes(name)) ??
      "utf-16") as PositionEncoding;
    workspace = new Workspace(engine, positionEncoding, (method, params) => {
      if (!outbox.isBackedUp) void connection.sendNotification(method, params);
    });
    routeSession(router, workspace);
    router.handleLater(() => {
      const { routeWholeFile }: typeof WholeFile = require("./whole-file");
      routeWholeFile(router, workspace as Workspace);
    });
    // Here, since the library sets a handler of its own just before.
    connection.onNotification("window/workDoneProgress/cancel", (params: unknown) =>
      router.cancel(Object(params).token),
    );
    setTimeout(() => {
      engine.pool.warm();
      router.load();
    }, WARM_UP_DELAY_MS).unref();
    return {
      serverInfo: { name, version },
      capabilities: { positionEncoding, textDocumentSync: TextDocumentSyncKind.None },
    };
  }

  async function leave(patienceMs: number): Promise<void> {
    // The library takes one message from its queue in each round of the event loop.
    for (let i = Math.min(reader.delivered, MOST_QUEUED); i >= 0; i--)
      await new Promise(setImmediate);
    await router.drain(patienceMs);
    await new Promise(setImmediate);
    setTimeout(() => process.exit(1), PARTING_MS).unref();
    await outbox.flushed();
    process.exit(shutDown ? 0 : 1);
  }

  connection.onInitialize((params) => {
    try {
      return initialize(params);
    } catch (error) {
      return toResponseError(error) as ResponseError<{ retry: boolean }>;
    }
  });
  connection.onRequest((method, params, cancellation) => {
    if (!workspace)
      throw new ResponseError(ErrorCodes.ServerNotInitialized, "Send initialize first.");
    if (shutDown) throw new ResponseError(ErrorCodes.InvalidRequest, "The server is shut down.");
    return router.dispatch(method, params, cancellation);
  });
  connection.onShutdown(() => {
    shutDown = true;
    return router.drain(PARTING_MS);
  });
  for (const event of ["end", "error"]) input.on(event, () => void leave(PARTING_MS));
  output.on("error", () => void leave(0));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void leave(0));
  process.on("exit", () => workspace?.abandon());
  connection.listen();
}
