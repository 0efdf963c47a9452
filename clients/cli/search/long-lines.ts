import type { Hit, View } from "../../../protocol";
import { MiB } from "../../../protocol/limits";
import type { Client } from "../../node/client";
import { toBytes } from "../support/output";
import { changed } from "./hits";

const READ_SIZE = MiB;
const LF = 0x0a;
const CR = 0x0d;

/** Reads the whole of the lines that hits hold only a part of. */
export class LongLines {
  /** The last bytes read. A file of long lines would otherwise cost a request for each. */
  private window = { start: 0, bytes: Buffer.alloc(0) };

  private constructor(
    private readonly client: Client,
    private readonly view: View,
    private readonly version: number,
  ) {}

  /** Call it before the search, so that it can tell if the file is rewritten after that. */
  static async of(client: Client, view: View): Promise<LongLines> {
    const params = { session: view.session, start: 0, end: 0, base64: true };
    return new LongLines(client, view, (await client.request("read", params)).version);
  }

  /** The line of `hits[index]` in UTF-8, with a line end, in pieces of bounded size. */
  async *read(hits: readonly Hit[], index: number): AsyncGenerator<Buffer> {
    const { lineStart = 0, lineEnd = 0, crlf } = hits[index];
    const { encoding, eol } = this.view.file;
    const isUtf8 = encoding === "utf-8";
    for (let at = lineStart; at < lineEnd; ) {
      const end = Math.min(lineEnd, at + READ_SIZE);
      const piece = await (isUtf8 ? this.raw(at, end, hits, index) : this.transcoded(at, end));
      at = piece.end;
      const { bytes } = piece;
      if (at < lineEnd || (isUtf8 && eol !== "cr" && bytes.at(-1) === LF)) {
        yield bytes;
      } else {
        const isEnded = bytes.at(-1) === (isUtf8 && eol === "cr" ? CR : LF);
        yield Buffer.concat([
          isEnded ? bytes.subarray(0, -1) : bytes,
          Buffer.from(crlf ? "\r\n" : "\n"),
        ]);
      }
    }
  }

  private async raw(start: number, end: number, hits: readonly Hit[], index: number) {
    if (end > this.window.start + this.window.bytes.length) {
      let reach = end;
      for (let i = index + 1; i < hits.length && hits[i].start < start + READ_SIZE; i++) {
        reach = Math.min(hits[i].lineEnd ?? reach, start + READ_SIZE);
      }
      const { content } = await this.request(start, reach, true);
      this.window = { start, bytes: Buffer.from(content, "base64") };
    }
    const bytes = this.window.bytes.subarray(start - this.window.start, end - this.window.start);
    return { bytes, end: start + bytes.length };
  }

  private async transcoded(start: number, end: number) {
    const read = await this.request(start, end, false);
    return { bytes: toBytes(read.content), end: read.end };
  }

  private async request(start: number, end: number, base64: boolean) {
    const read = await this.client.request("read", {
      session: this.view.session,
      start,
      end,
      base64,
    });
    if (read.version !== this.version || read.end < end) throw changed();
    return read;
  }
}
