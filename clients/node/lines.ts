import { ChunkError } from "../../protocol/errors";
import { LIMITS } from "../../protocol/limits";
import { blocks } from "./blocks";
import type { Client } from "./client";
import { LINES } from "./forms";
import { checkSignal, hold, type Source } from "./source";

export interface LineChunkOptions {
  /** Lines in a chunk. Default 100. */
  chunkSize?: number;
  /** From 1. */
  startLine?: number;
  /** Inclusive. */
  endLine?: number;
  /**
   * Cuts longer lines to this many UTF-16 code units, or to 32 Mi if that is fewer. Without it, a
   * line of more than 32 Mi throws `LIMIT`, after all lines before it.
   */
  maxLineLength?: number;
  signal?: AbortSignal;
}

export interface LineChunk {
  /** Without line ends. Fewer than `chunkSize` at the end, and where that many would be giant. */
  lines: string[];
  /** From 0, at `startLine`. */
  chunkIndex: number;
  startLine: number;
  endLine: number;
  /** Another chunk follows. */
  hasMore: boolean;
  /** The numbers of the lines that `maxLineLength` cut, if it cut any. */
  clipped?: number[];
}

export async function* lineChunks(
  client: Client,
  source: Source,
  options: LineChunkOptions = {},
): AsyncGenerator<LineChunk, void> {
  const { chunkSize = 100, startLine = 1, endLine, maxLineLength, signal } = options;
  checkPositive({ chunkSize, maxLineLength });
  checkSignal(signal);
  const chunker = new Chunker(chunkSize, startLine, maxLineLength);
  const { session, release } = await hold(client, source);
  try {
    for await (const lines of blocks(client, session, { startLine, endLine }, LINES, { signal })) {
      for (const chunk of chunker.add(lines)) {
        checkSignal(signal);
        yield chunk;
      }
    }
    checkSignal(signal);
    yield* chunker.finish();
  } finally {
    await release();
  }
}

function checkPositive(options: Record<string, number | undefined>): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || (Number.isInteger(value) && value >= 1)) continue;
    throw new ChunkError("INVALID_PARAMS", `${name} is ${value}. Give a whole number from 1.`);
  }
}

/** Gathers text into chunks. A full chunk waits for the next text, which tells that more follows. */
class Chunker {
  private chunk: LineChunk;
  /** Code units in the chunk's lines. */
  private weight = 0;
  /** The start of a line whose end is yet to come, with one unit more than fits if it is too long. */
  private unfinished = "";
  private readonly longest: number;

  constructor(
    private readonly chunkSize: number,
    startLine: number,
    private readonly clipAt: number | undefined,
  ) {
    this.chunk = emptyChunk(0, startLine);
    this.longest = Math.min(clipAt ?? Infinity, LIMITS.chunk);
  }

  /** The first of `lines` goes on from the last of those before. */
  *add(lines: string[]): Generator<LineChunk> {
    lines[0] = this.unfinished + lines[0].slice(0, this.longest + 1 - this.unfinished.length);
    const rest = lines.pop() as string;
    for (let i = 0; i < lines.length; i++) {
      if (this.isFull || this.refuses(lines[i])) yield* this.makeRoomFor(lines[i]);
      this.push(lines[i]);
    }
    this.unfinished = rest.slice(0, this.longest + 1);
    if (rest !== "" && (this.isFull || this.refuses(rest))) yield* this.makeRoomFor(rest);
  }

  *finish(): Generator<LineChunk> {
    if (this.unfinished !== "") this.push(this.unfinished);
    if (this.chunk.lines.length > 0) yield { ...this.chunk, hasMore: false };
  }

  private get isFull(): boolean {
    return this.chunk.lines.length === this.chunkSize || this.weight >= LIMITS.chunk;
  }

  private refuses(line: string): boolean {
    return line.length > this.longest && this.clipAt === undefined;
  }

  private *makeRoomFor(line: string): Generator<LineChunk> {
    const { chunk } = this;
    this.chunk = emptyChunk(chunk.chunkIndex + 1, chunk.endLine + 1);
    this.weight = 0;
    if (chunk.lines.length > 0) yield chunk;
    if (!this.refuses(line)) return;
    throw new ChunkError(
      "LIMIT",
      `Line ${chunk.endLine + 1} is longer than the limit of ${LIMITS.chunk} characters. ` +
        "Set maxLineLength to cut such lines, or read it by bytes.",
      { limit: "chunk", value: LIMITS.chunk, line: chunk.endLine + 1 },
    );
  }

  private push(line: string): void {
    const { chunk } = this;
    chunk.endLine++;
    const kept = line.length > this.longest ? this.clip(line) : line;
    chunk.lines.push(kept);
    this.weight += kept.length;
  }

  private clip(line: string): string {
    this.chunk.clipped ??= [];
    this.chunk.clipped.push(this.chunk.endLine);
    const cutsPair = (line.codePointAt(this.longest - 1) as number) > 0xffff;
    return line.slice(0, cutsPair ? this.longest - 1 : this.longest);
  }
}

function emptyChunk(chunkIndex: number, startLine: number): LineChunk {
  return { lines: [], chunkIndex, startLine, endLine: startLine - 1, hasMore: true };
}
