import type { Readable } from "node:stream";
import { type Command, InvalidArgumentError, Option } from "commander";
import { ErrorCodes, ResponseError } from "vscode-jsonrpc/node";
import type { PositionEncoding, Settings } from "../../protocol";
import { type ChunkError, REQUEST_FAILED } from "../../protocol/errors";
import { LIMITS, limitError } from "../../protocol/limits";
import { type Connection, withServer } from "./support/connection";
import { EXIT } from "./support/exit";
import { examples } from "./support/options";
import { printJson } from "./support/output";

const LINE_FEED = 0x0a;
const TOO_LONG = Symbol("too long");

interface RpcOptions {
  notifications?: boolean;
  positionEncoding?: PositionEncoding;
  settings?: Settings;
}

interface Call {
  id?: unknown;
  method: string;
  params?: Record<string, unknown> | null;
}

type Reply = { id?: unknown } & ({ result: unknown } | { error: object });

export function registerRpc(program: Command): void {
  program
    .command("rpc")
    .summary("send requests from a script, one a line")
    .description(
      'Reads one {"method", "params"} a line, and prints one {"result"} or {"error"} a line, in order. An "id" comes back in its reply. A request with a workDoneToken or a partialResultToken gets $/progress lines before its reply. Exits with 2 if any request failed.',
    )
    .option("--notifications", "also print the server's notifications, such as file/changed")
    .addOption(
      new Option("--position-encoding <unit>", "the unit of columns (default: utf-16)").choices([
        "utf-8",
        "utf-16",
        "utf-32",
      ]),
    )
    .option("--settings <json>", "the server's initializationOptions", parseSettings)
    .addHelpText(
      "after",
      examples({
        'echo \'{"method":"stats","params":{"path":"app.log"}}\' | chunkls rpc': "One request",
        "chunkls rpc < requests.jsonl": "Many; the first open makes session 1",
      }),
    )
    .action(({ notifications, ...options }: RpcOptions) =>
      withServer((connection) => relay(connection, notifications), options),
    );
}

async function relay(connection: Connection, notifications = false): Promise<void> {
  if (notifications) connection.client.onAny(tell);
  for await (const line of linesOf(process.stdin)) {
    connection.signal.throwIfAborted();
    const reply = await answer(connection, line);
    if (!reply) continue;
    if ("error" in reply) process.exitCode = EXIT.trouble;
    await printJson([reply]);
  }
}

/** Nothing for a blank line. */
async function answer(
  connection: Connection,
  line: Buffer | typeof TOO_LONG,
): Promise<Reply | undefined> {
  if (line === TOO_LONG) {
    return { error: toWire(limitError("message", "The line", "Send the text in parts.")) };
  }
  let call: Call;
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(line);
    if (text.trim() === "") return undefined;
    call = JSON.parse(text);
  } catch (error) {
    const message = `The line is not JSON in UTF-8: ${(error as Error).message.toWellFormed()}`;
    return { error: { code: ErrorCodes.ParseError, message } };
  }
  const { id, method, params }: Call = Object(call);
  if (typeof method !== "string" || typeof (params ?? {}) !== "object" || Array.isArray(params)) {
    const message = 'A request is an object, such as {"method": "open", "params": {"path": "a"}}.';
    return { id, error: { code: ErrorCodes.InvalidRequest, message } };
  }
  return send(connection, call).then(
    (result) => ({ id, result }),
    (error) => ({ id, error: toWire(error) }),
  );
}

function send({ client, signal }: Connection, { method, params }: Call): Promise<unknown> {
  const { workDoneToken, partialResultToken, ...rest } = params ?? {};
  const reporter = (token: unknown) =>
    token == null ? undefined : (value: unknown) => tell("$/progress", { token, value });
  return client.send(method, rest, {
    signal,
    onProgress: reporter(workDoneToken),
    onPart: reporter(partialResultToken),
  });
}

function tell(method: string, params: unknown): void {
  // Where the output is closed, the next reply finds that out.
  printJson([{ method, params }]).catch(() => {});
}

/** The error as the server sent it, or in that form. */
function toWire({ cause, code, message, data }: ChunkError): object {
  if (cause instanceof ResponseError && code !== "EPIPE") return cause.toJson();
  return { code: REQUEST_FAILED, message, data: { code, ...data } };
}

/** Unlike `readline`, it bounds a line, ends one at LF alone, and reads no further than asked. */
async function* linesOf(input: Readable): AsyncGenerator<Buffer | typeof TOO_LONG> {
  let [parts, length]: [Buffer[], number] = [[], 0];
  const add = (part: Buffer) => {
    length += part.length;
    if (length <= LIMITS.message) parts.push(part);
  };
  const take = () => {
    const line = length > LIMITS.message ? TOO_LONG : Buffer.concat(parts);
    [parts, length] = [[], 0];
    return line;
  };
  for await (let rest of input as AsyncIterable<Buffer>) {
    for (let end = rest.indexOf(LINE_FEED); end >= 0; end = rest.indexOf(LINE_FEED)) {
      add(rest.subarray(0, end));
      yield take();
      rest = rest.subarray(end + 1);
    }
    add(rest);
  }
  yield take();
}

function parseSettings(text: string): Settings {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Give a JSON object, such as {"batchSize": 4096}.');
  }
}
