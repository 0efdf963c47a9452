import { type Command, InvalidArgumentError, Option } from "commander";
import type { ReadResult } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import { drawEscapes } from "../../protocol/escapes";
import { defaultLinesPerChunk } from "../../protocol/file-kind";
import { MiB } from "../../protocol/limits";
import { type BlockRange, blocks, endOf } from "../node/blocks";
import type { Params } from "../node/client";
import { BYTES, LINES } from "../node/forms";
import { hold } from "../node/source";
import { type Connection, withServer } from "./support/connection";
import { CommandError, harmless } from "./support/exit";
import { encodingOption, examples, jsonOption, parseCount, parseSize } from "./support/options";
import { print, printJson, toBytes } from "./support/output";

const JSON_PART = 4 * MiB;

interface Options {
  bytes?: BlockRange;
  lines?: BlockRange;
  chunk?: number;
  linesPerChunk?: number;
  lineNumbers?: boolean;
  raw?: boolean;
  text?: boolean;
  encoding?: string;
  json?: boolean;
}

export function registerRead(program: Command): void {
  program
    .command("read")
    .summary("print a file, or a range of its bytes or lines")
    .description(
      "Print a file, or a range of its bytes or lines. A pipe or a file gets the file's own " +
        "bytes, as from sed or head, but for UTF-16 and UTF-32, which come as with --text.",
    )
    .argument("<file>")
    .addOption(
      new Option("--bytes <A:B>", "from offset A up to B, widened to whole characters")
        .argParser(parseBytes)
        .conflicts(["lines", "chunk", "linesPerChunk"]),
    )
    .addOption(
      new Option("--lines <A:B>", "lines A to B, from 1; A alone is one line")
        .argParser(parseLines)
        .conflicts(["chunk", "linesPerChunk"]),
    )
    .option("--chunk <N>", "line chunk N, from 0", parseCount)
    .option("--lines-per-chunk <N>", "default: by the file's extension, or 500", parsePositive)
    .option("-n, --line-numbers", 'put "N: " before each line')
    .option("--text", "print UTF-8 with LF line ends and no BOM; --encoding implies it")
    .addOption(
      new Option("--raw", "print exactly the bytes asked for, of any file").conflicts([
        "text",
        "lineNumbers",
      ]),
    )
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples({
        "chunkls read app.log --lines 5000000:5000020 -n": "Some lines, with their numbers",
        "chunkls read app.log --bytes 10G:": "All from the tenth gigabyte on",
        "chunkls read table.csv --chunk 2": "Lines 2,001 to 3,000",
        "chunkls read disk.img --bytes :512 --raw | xxd": "The first bytes of a binary file",
      }),
    )
    .action((path: string, options: Options) =>
      withServer((connection) => run(connection, path, options)).catch(adviseRaw),
    );
}

async function run(connection: Connection, path: string, options: Options): Promise<void> {
  const { client, watch } = connection;
  const { encoding, raw, lineNumbers } = options;
  const { session } = await hold(client, { path, encoding }).catch((error) => {
    if (raw && !encoding && error.code === "UNSUPPORTED_ENCODING")
      return hold(client, { path, encoding: "utf-8" });
    throw error;
  });
  const read: Read = (params) =>
    client.request("read", { session, base64: raw, ...params }, watch("Finding the lines"));
  const chunk = { chunkIndex: options.chunk, linesPerChunk: options.linesPerChunk };
  const range = options.bytes ?? options.lines ?? linesOfChunk(path, options);

  if (options.json) {
    const asked = options.bytes ?? options.lines ?? chunk;
    let part = await read({ ...asked, lineNumbers, maxBytes: JSON_PART });
    await printJson([part]);
    const end = part.truncated && (await endOf(client, session, range, part, watch("Reading")));
    while (end && part.truncated) {
      part = await read({ start: part.end, end, lineNumbers, maxBytes: JSON_PART });
      await printJson([part]);
    }
    return;
  }

  const first = await read({ ...range, lineNumbers, maxBytes: 1 }).catch(async (error) => {
    // Asking for the chunk itself counts all lines, which is worth it only for its error.
    if (range !== options.bytes && range !== options.lines) await read({ ...chunk, maxBytes: 1 });
    throw error;
  });
  const whole = options.bytes && !raw ? await widen(options.bytes, first, read) : range;
  await printRange(connection, session, whole, first, options);
}

type Read = (params: Params<"read">) => Promise<ReadResult>;

function linesOfChunk(path: string, { chunk, linesPerChunk }: Options): BlockRange {
  if (chunk === undefined && linesPerChunk === undefined) return {};
  const [index, size] = [chunk ?? 0, linesPerChunk ?? defaultLinesPerChunk(path)];
  return { startLine: index * size + 1, endLine: (index + 1) * size };
}

/** The range that a read of text would give. `first` is the start of that read. */
async function widen(range: BlockRange, first: ReadResult, read: Read): Promise<BlockRange> {
  if (!first.truncated) return { start: first.start, end: first.end };
  const end = Math.min(range.end ?? Infinity, first.fileSize);
  return { start: first.start, end: (await read({ start: end - 1, end })).end };
}

async function printRange(
  { client, watch }: Connection,
  session: number,
  range: BlockRange,
  first: ReadResult,
  { raw, text, encoding, lineNumbers }: Options,
): Promise<void> {
  const { isTTY } = process.stdout;
  const decodes = !raw && (text || encoding || isTTY || /^utf-(16|32)/.test(first.encoding));
  const newline = first.eol === "cr" && !decodes ? "\r" : "\n";
  const number = lineNumbers ? numberer(first.startLine as number, newline) : undefined;
  const watched = watch("Finding the lines");
  if (decodes) {
    for await (const lines of blocks(client, session, range, LINES, watched)) {
      const block = number ? number(lines) : lines.join("\n");
      await print(isTTY ? harmless(drawEscapes(block)) : toBytes(block));
    }
    return;
  }
  for await (const bytes of blocks(client, session, range, BYTES, watched)) {
    // Latin-1 gives each byte a character, and takes it back.
    const numbered = number?.(bytes.toString("latin1").split(newline));
    await print(numbered === undefined ? bytes : Buffer.from(numbered, "latin1"));
  }
}

/** Joins and numbers each block's lines. The first of a block goes on from the block before. */
function numberer(firstLine: number, newline: string): (lines: string[]) => string {
  let [line, isLabelled] = [firstLine, false];
  return (lines) => {
    let block = "";
    for (const [i, text] of lines.entries()) {
      const isEnded = i < lines.length - 1;
      if (!isEnded && text === "") break;
      block += (isLabelled ? "" : `${line++}: `) + text + (isEnded ? newline : "");
      isLabelled = !isEnded;
    }
    return block;
  };
}

function adviseRaw(error: unknown): never {
  if (!(error instanceof ChunkError && error.code === "BINARY")) throw error;
  throw new CommandError(error.message.replace(/Set base64(?= to get its bytes\.$)/, "Use --raw"));
}

function parseBytes(text: string): BlockRange {
  const parts = text.split(":");
  if (parts.length !== 2) throw new InvalidArgumentError("Give a range, such as 0:4096 or 1G:.");
  const [start, end] = parts.map((part) => (part === "" ? undefined : parseSize(part)));
  return { start, end };
}

function parseLines(text: string): BlockRange {
  const parts = text.split(":");
  if (parts.length > 2 || text === "")
    throw new InvalidArgumentError("Give a line or a range, such as 7, 10:20 or 100:.");
  const numbers = parts.map((part) => (part === "" ? undefined : parsePositive(part)));
  return { startLine: numbers[0] ?? 1, endLine: numbers.at(-1) };
}

function parsePositive(text: string): number {
  if (/^0*[1-9]\d*$/.test(text)) return parseCount(text);
  throw new InvalidArgumentError("Give a whole number from 1.");
}
