import type { Writable } from "node:stream";
import { AbstractMessageWriter, type Message } from "vscode-jsonrpc/node";
import { escapeByte } from "../../protocol/escapes";
import { MiB } from "../../protocol/limits";
import { Verbatim } from "./verbatim";

/** With this much unread, new requests wait and notifications are dropped. */
const GREATEST_BACKLOG = 16 * MiB;

/** Writes LSP's frames, and keeps a client that stops reading from filling the server's memory. */
export class Outbox extends AbstractMessageWriter {
  private queue: Promise<void> = Promise.resolve();
  private queued = 0;

  constructor(private readonly output: Writable) {
    super();
  }

  get isBackedUp(): boolean {
    return this.output.writableLength > GREATEST_BACKLOG;
  }

  async write(message: Message): Promise<void> {
    const body = bodyOf(message);
    const length = body.reduce((sum, part) => sum + part.length, 0);
    this.output.cork();
    this.output.write(`Content-Length: ${length}\r\n\r\n`);
    for (const part of body) this.output.write(part);
    this.output.uncork();
  }

  /** Resolves when a request may start. Calls resolve in the order they were made. */
  admit(): Promise<void> | undefined {
    if (this.queued === 0 && !this.isBackedUp) return undefined;
    this.queued++;
    this.queue = this.queue.then(async () => {
      // The reply to the request before must be written first, to be counted.
      await new Promise(setImmediate);
      if (this.isBackedUp) await this.flushed();
      this.queued--;
    });
    return this.queue;
  }

  flushed(): Promise<void> {
    return new Promise((resolve) => this.output.write("", () => resolve()));
  }

  end(): void {}
}

function bodyOf(message: Message): readonly Uint8Array[] {
  const { result, ...envelope } = message as Message & { result?: unknown };
  if (!(result instanceof Verbatim)) return [Buffer.from(serialize(message))];
  const head = `${serialize(envelope).slice(0, -1)},"result":`;
  return [Buffer.from(head), ...result.parts, Buffer.from("}")];
}

/** Editors drop a whole message for one NUL or lone surrogate, so none may leave. */
function serialize(message: Message): string {
  const json = JSON.stringify(message);
  if (!json.includes("\\u0000") && !json.includes("\\ud")) return json;
  return JSON.stringify(message, (_key, value) =>
    typeof value === "string" ? value.toWellFormed().replaceAll("\0", escapeByte(0)) : value,
  );
}
