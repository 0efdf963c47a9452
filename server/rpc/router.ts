import {
  type CancellationToken,
  ErrorCodes,
  ProgressType,
  ResponseError,
} from "vscode-jsonrpc/node";
import type { Connection } from "vscode-languageserver/node";
import * as z from "zod/mini";
import type { AnyRequest, ParamsOf, PartOf, ResultOf } from "../../protocol/declare";
import type { Work } from "../io/work";
import { toResponseError } from "./errors";
import type { Outbox } from "./outbox";
import { parseParams } from "./params";

const REPORT_INTERVAL_MS = 50;

const token = z.optional(z.union([z.int(), z.string()]));
const tokens = z.object({ workDoneToken: token, partialResultToken: token });
type Token = z.infer<typeof token>;

/** `stream` is absent if the client asked for no parts. */
type Handler<R extends AnyRequest> = (
  params: ParamsOf<R>,
  work: Work,
  stream?: (part: PartOf<R>) => void,
) => Promise<ResultOf<R>>;

interface Running {
  readonly controller: AbortController;
  readonly workDoneToken: Token;
  readonly done: Promise<unknown>;
}

/** Takes each request to its handler: checks its params, and wires up progress and cancellation. */
export class Router {
  private readonly routes = new Map<
    string,
    { request: AnyRequest; handler: Handler<AnyRequest> }
  >();
  private readonly later: (() => void)[] = [];
  private readonly running = new Set<Running>();

  constructor(
    private readonly connection: Connection,
    private readonly outbox: Outbox,
  ) {}

  handle<R extends AnyRequest>(request: R, handler: Handler<R>): void {
    this.routes.set(request.method, {
      request,
      handler: handler as unknown as Handler<AnyRequest>,
    });
  }

  /** `route` runs at `load`, or at the first request that has no handler without it. */
  handleLater(route: () => void): void {
    this.later.push(route);
  }

  load(): void {
    for (const route of this.later.splice(0)) route();
  }

  async dispatch(
    method: string,
    params: unknown,
    cancellation: CancellationToken,
  ): Promise<object> {
    const controller = new AbortController();
    if (cancellation.isCancellationRequested) controller.abort();
    cancellation.onCancellationRequested(() => controller.abort());
    const done = this.run(method, params, controller.signal);
    const running = { controller, workDoneToken: Object(params).workDoneToken, done };
    this.running.add(running);
    try {
      return await done;
    } catch (error) {
      throw toResponseError(error);
    } finally {
      this.running.delete(running);
    }
  }

  cancel(workDoneToken: unknown): void {
    for (const running of this.running) {
      if (workDoneToken != null && running.workDoneToken === workDoneToken)
        running.controller.abort();
    }
  }

  /** Lets the running requests end, and stops those that take longer than `patienceMs`. */
  async drain(patienceMs: number): Promise<void> {
    const timer = setTimeout(() => {
      for (const { controller } of this.running) controller.abort();
    }, patienceMs);
    await Promise.allSettled([...this.running].map(({ done }) => done));
    clearTimeout(timer);
  }

  private async run(method: string, raw: unknown, signal: AbortSignal): Promise<object> {
    if (!this.routes.has(method)) this.load();
    const route = this.routes.get(method);
    if (!route)
      throw new ResponseError(ErrorCodes.MethodNotFound, `There is no method "${method}".`);
    const params = parseParams(route.request.params, raw);
    const { workDoneToken, partialResultToken } = parseParams(tokens, raw);
    await this.outbox.admit();

    let [percentage, reportedAt, ended] = [0, -Infinity, false];
    const progress = (fraction: number) => {
      const reached = Math.min(100, Math.floor(100 * fraction));
      if (ended || !(reached > percentage) || performance.now() - reportedAt < REPORT_INTERVAL_MS)
        return;
      [percentage, reportedAt] = [reached, performance.now()];
      if (!this.outbox.isBackedUp) this.send(workDoneToken, { kind: "report", percentage });
    };
    const stream =
      partialResultToken === undefined
        ? undefined
        : (part: unknown) => this.send(partialResultToken, part);
    this.send(workDoneToken, { kind: "begin", title: method, cancellable: true, percentage });
    try {
      return await route.handler(params, { signal, progress }, stream);
    } finally {
      ended = true;
      this.send(workDoneToken, { kind: "end" });
    }
  }

  private send(token: Token, value: unknown): void {
    if (token !== undefined)
      void this.connection.sendProgress(new ProgressType<unknown>(), token, value);
  }
}
