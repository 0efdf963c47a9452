import type { Readable } from "node:stream";
import {
  AbstractMessageReader,
  type DataCallback,
  type Disposable,
  ErrorCodes,
  type Message,
  ResponseError,
} from "vscode-jsonrpc/node";
import { KiB, LIMITS, limitError } from "../../protocol/limits";
import { toResponseError } from "./errors";

const LONGEST_HEADER = 8 * KiB;
const LENGTH_FIELD = /content-length: *(\d+) *\r\n/i;

/** Answers a message that cannot be handed on. */
type Refuse = (id: number | string | null, error: ResponseError<unknown>) => void;

/**
 * Reads LSP's frames. The library's reader holds a message of any size, and stalls for good after a
 * broken header; this one refuses both, and goes on with the next frame.
 */
export class FrameReader extends AbstractMessageReader {
  delivered = 0;
  private header = "";
  /** Absent between frames. `parts` is absent for a body that is being skipped. */
  private body?: { left: number; parts?: Buffer[]; refused?: boolean };

  constructor(
    private readonly input: Readable,
    private readonly refuse: Refuse,
  ) {
    super();
  }

  listen(deliver: DataCallback): Disposable {
    const onData = (data: Buffer) => {
      for (let rest = data; rest.length > 0; ) {
        rest = this.body ? rest : this.readHeader(rest);
        if (this.body) rest = this.readBody(rest, deliver);
      }
    };
    this.input.on("data", onData);
    return { dispose: () => this.input.off("data", onData) };
  }

  private readHeader(data: Buffer): Buffer {
    const earlier = this.header.length;
    const taken = data.toString("latin1", 0, LONGEST_HEADER);
    this.header += taken;
    const end = this.header.indexOf("\r\n\r\n");
    if (end < 0) {
      if (this.header.length > 2 * LONGEST_HEADER) {
        this.header = this.header.slice(-LONGEST_HEADER);
        this.refuseBroken("a header has no end");
      }
      return data.subarray(taken.length);
    }
    const length = LENGTH_FIELD.exec(this.header.slice(0, end + 2))?.[1];
    this.header = "";
    if (length === undefined) this.refuseBroken("a header has no Content-Length");
    else
      this.body = { left: Number(length), parts: Number(length) > LIMITS.message ? undefined : [] };
    return data.subarray(end + 4 - earlier);
  }

  private readBody(data: Buffer, deliver: DataCallback): Buffer {
    const body = this.body as NonNullable<typeof this.body>;
    const part = data.subarray(0, Math.min(body.left, data.length));
    body.parts?.push(part);
    if (!body.parts && !body.refused && part.length > 0) {
      body.refused = true;
      const error = limitError("message", `A message of ${body.left} bytes`, "Send it in parts.");
      this.refuse(leadingId(part), toResponseError(error));
    }
    body.left -= part.length;
    if (body.left === 0) {
      this.body = undefined;
      if (body.parts) this.parse(Buffer.concat(body.parts), deliver);
    }
    return data.subarray(part.length);
  }

  private parse(bytes: Buffer, deliver: DataCallback): void {
    let message: unknown;
    try {
      message = JSON.parse(bytes.toString());
    } catch (error) {
      this.refuseBroken(`a message is no JSON (${(error as Error).message})`);
      return;
    }
    const { id = null, method } = Object(message);
    if (typeof method !== "string") {
      this.refuse(
        id,
        new ResponseError(ErrorCodes.InvalidRequest, "A message must be an object with a method."),
      );
      return;
    }
    this.delivered++;
    deliver(message as Message);
  }

  private refuseBroken(cause: string): void {
    this.refuse(
      null,
      new ResponseError(ErrorCodes.ParseError, `Broken framing: ${cause}. It was skipped.`),
    );
  }
}

/** The id of a request, if it stands near the start. */
function leadingId(start: Buffer): number | string | null {
  const [, number, text] =
    /"id"\s*:\s*(?:(\d+)|"([^"\\]*)")/.exec(start.toString("utf8", 0, KiB)) ?? [];
  return number === undefined ? (text ?? null) : Number(number);
}
