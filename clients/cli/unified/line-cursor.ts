import { KiB } from "../../../protocol/limits";
import type { Client } from "../../node/client";
import { CommandError } from "../support/exit";
import { toBytes } from "../support/output";

/** Reads start small after a jump, and grow while the cursor goes on. */
const LEAST_READ = 2 * KiB;
const GREATEST_READ = 88 * KiB;

/** A line's number, and the offset where it starts. */
export interface Landmark {
  line: number;
  start: number;
}

/**
 * Goes forward through the lines of a session, which may have any length. It gives bytes as latin1
 * strings: the file's own, or with `asText` those of its text in UTF-8.
 */
export class LineCursor {
  /** What was read and not yet passed. It starts in `line`, and ends at the offset `end`. */
  private rest = "";
  private line = 1;
  private end = 0;
  private readSize = LEAST_READ;
  private version?: number;

  constructor(
    private readonly client: Client,
    private readonly file: { session: number; path: string; size: number },
    private readonly asText: boolean,
  ) {}

  /** Goes to the start of `line`, which is at or a few lines before `landmark`. */
  async seek(line: number, landmark: Landmark): Promise<void> {
    if (landmark.start - this.end > 2 * this.readSize) await this.jumpBefore(line, landmark);
    await this.take(line - this.line);
  }

  /** Passes up to `count` lines, hands them to `use` in parts, and tells how many there were. */
  async take(count: number, use?: (part: string) => Promise<void> | void): Promise<number> {
    const first = this.line;
    let isInLine = false;
    while (this.line < first + count && (this.rest !== "" || (await this.readOn()))) {
      let length = 0;
      while (this.line < first + count && length < this.rest.length) {
        const newline = this.rest.indexOf("\n", length);
        isInLine = newline < 0;
        length = isInLine ? this.rest.length : newline + 1;
        if (!isInLine) this.line++;
      }
      await use?.(this.rest.slice(0, length));
      this.rest = this.rest.slice(length);
    }
    if (isInLine) this.line++;
    return this.line - first;
  }

  /** Lands anywhere in a line before `line`, or at the file's start. */
  private async jumpBefore(line: number, landmark: Landmark): Promise<void> {
    [this.rest, this.line, this.end] = ["", landmark.line, landmark.start];
    this.readSize = LEAST_READ;
    if (line === landmark.line) return;
    for (let start = landmark.start; start > 0 && this.line >= line; ) {
      this.end = start;
      const block = await this.read(Math.max(0, start - this.readSize), start);
      [this.rest, start] = [block.bytes, block.start];
      this.line -= this.rest.split("\n").length - 1;
    }
  }

  private async readOn(): Promise<boolean> {
    const { size } = this.file;
    while (this.rest === "" && this.end < size) {
      const block = await this.read(this.end, Math.min(size, this.end + this.readSize));
      [this.rest, this.end] = [block.bytes, block.end];
    }
    return this.rest !== "";
  }

  private async read(start: number, end: number) {
    const { session, path } = this.file;
    const block = await this.client.request("read", { session, start, end, base64: !this.asText });
    this.version ??= block.version;
    if (block.version !== this.version)
      throw new CommandError(`Another program changed ${path} during the diff. Run it again.`);
    this.readSize = Math.min(GREATEST_READ, 2 * this.readSize);
    const bytes = this.asText ? toBytes(block.content) : Buffer.from(block.content, "base64");
    return { bytes: bytes.toString("latin1"), start: block.start, end: block.end };
  }
}
