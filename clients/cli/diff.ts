import { type Command, Option } from "commander";
import type { Hunk, View } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import type { Client } from "../node/client";
import { checkSignal } from "../node/source";
import { type Connection, withServer } from "./support/connection";
import { CommandError, EXIT, harmless, warn } from "./support/exit";
import { examples, jsonOption, parseCount } from "./support/options";
import { print, printJson } from "./support/output";
import { writeUnified } from "./unified/format";
import { LineCursor } from "./unified/line-cursor";
import { terminalPainter } from "./unified/terminal";

const PAGE = 500;
/** Hunks come with their line numbers, so a line index would only read both files again. */
const NO_INDEX = { settings: { indexLimit: 0 } };

interface Options {
  unified: number;
  brief?: boolean;
  text?: boolean;
  bytes?: boolean;
  encodingA?: string;
  encodingB?: string;
  json?: boolean;
}

export function registerDiff(program: Command): void {
  program
    .command("diff")
    .description("compare two files by lines, and print a unified diff that patch applies")
    .argument("<a>", "the old file")
    .argument("<b>", "the new file")
    .option("-U, --unified <lines>", "lines of context", parseCount, 3)
    .option("-q, --brief", "only say whether the files differ")
    .option("--text", "ignore encodings, BOMs and kinds of line end, and print UTF-8")
    .addOption(new Option("--bytes", "print a patch even for UTF-16 or UTF-32").conflicts("text"))
    .option("--encoding-a <name>", "the old file's encoding (default: detected)")
    .option("--encoding-b <name>", "the new file's encoding (default: detected)")
    .addOption(jsonOption().conflicts("brief"))
    .addHelpText(
      "after",
      examples({
        "chunkls diff old.sql new.sql > change.patch": "Make a patch; the exit code is 1",
        "chunkls diff --text windows.csv unix.csv": "Compare the text, however it was saved",
        "chunkls diff --json old.log new.log": "Print the offsets and lines of each hunk",
      }),
    )
    .action((a: string, b: string, options: Options) =>
      withServer((connection) => compare(connection, { a, b }, options), NO_INDEX),
    );
}

async function compare(
  { client, signal, watch }: Connection,
  names: { a: string; b: string },
  options: Options,
): Promise<void> {
  const views = {
    a: await open(client, names.a, options.encodingA, options),
    b: await open(client, names.b, options.encodingB, options),
  };
  const wide = [views.a, views.b].find(({ file }) => /^utf-(16|32)/.test(file.encoding))?.file;
  const asText = options.text || (wide !== undefined && !options.bytes);
  const enough = new AbortController();
  const { diff, total, complete } = await client.request(
    "diff",
    {
      a: views.a.session,
      b: views.b.session,
      limit: 0,
      compare: options.text ? "text" : asText ? undefined : "bytes",
    },
    {
      ...watch("Comparing"),
      signal: AbortSignal.any([signal, enough.signal]),
      onPart: ({ total }) => options.brief && total > 0 && enough.abort(),
    },
  );
  checkSignal(signal);
  if (!complete && !enough.signal.aborted)
    throw new CommandError("Another program changed a file during the diff. Run it again.");
  if (total === 0) return;
  process.exitCode = EXIT.no;
  if (options.brief) return print(harmless(`Files ${names.a} and ${names.b} differ\n`));

  async function* pages(): AsyncGenerator<Hunk[]> {
    for (let from = 0; from < total; from += PAGE) {
      checkSignal(signal);
      yield (await client.request("diff/page", { diff, from, limit: PAGE })).hunks;
    }
  }
  async function* hunks(): AsyncGenerator<Hunk> {
    for await (const page of pages()) yield* page;
  }
  const cursor = (side: "a" | "b") =>
    new LineCursor(client, { ...views[side], ...views[side].file }, asText);

  if (options.json) {
    for await (const page of pages()) await printJson(page);
    return;
  }
  const { isTTY } = process.stdout;
  if (asText && !options.text && !isTTY)
    warn(`${wide?.path} is ${wide?.encoding}, so this is its text. For patch, add --bytes.`);
  const paint = isTTY ? terminalPainter(process.stdout.hasColors()) : undefined;
  await writeUnified({ names, hunks, cursor }, options.unified, (bytes) => {
    checkSignal(signal);
    return print(paint?.(bytes) ?? bytes);
  });
}

async function open(
  client: Client,
  path: string,
  encoding: string | undefined,
  { text }: Options,
): Promise<View> {
  const params = { path, encoding, readOnly: true, mode: "text", batchSize: 1024 } as const;
  try {
    return await client.request("open", params);
  } catch (error) {
    // The bytes of a file can be compared even where its text cannot be read.
    const isUnreadable = error instanceof ChunkError && error.code === "UNSUPPORTED_ENCODING";
    if (!isUnreadable || text || encoding !== undefined) throw error;
    return client.request("open", { ...params, encoding: "utf-8" });
  }
}
