import { type Command, Option } from "commander";
import { KiB } from "../../../protocol/limits";
import { type Connection, withServer } from "../support/connection";
import { EXIT, warn } from "../support/exit";
import { encodingOption, examples, jsonOption, parseCount } from "../support/options";
import { print, printJson } from "../support/output";
import { type QueryOptions, toQuery, withQuery } from "../support/query";
import { jsonPrinter, type Printer, plainPrinter, screenPrinter } from "./printers";
import { findRuns, type Selection } from "./runs";

interface SearchOptions extends QueryOptions {
  invertMatch?: boolean;
  count?: boolean;
  maxCount?: number;
  afterContext?: number;
  beforeContext?: number;
  context?: number;
  color: "auto" | "always" | "never";
  encoding?: string;
  json?: boolean;
}

export function registerSearch(program: Command): void {
  withQuery(program.command("search"))
    .description("print the matching lines, as grep -n does")
    .argument("<file>")
    .option("-v, --invert-match", "select the lines with no match")
    .option("-c, --count", "print only the number of selected lines")
    .option("-m, --max-count <n>", "stop after so many selected lines", parseCount)
    .option("-A, --after-context <n>", "print so many lines after each", parseCount)
    .option("-B, --before-context <n>", "print so many lines before each", parseCount)
    .option("-C, --context <n>", "print so many lines on both sides", parseCount)
    .option("-n, --line-number", "as in grep; lines are always numbered")
    .addOption(
      new Option("--color <when>", "colour the matches")
        .choices(["auto", "always", "never"])
        .default("auto"),
    )
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples({
        "chunkls search -i -C2 'timeout|refused' app.log": "Two lines around each match",
        "chunkls search -c -F '[error]' app.log": "Count the lines with this very text",
        "chunkls search -m1 -- --verbose app.log": "The first match of a pattern with a dash",
      }),
    )
    .action((pattern: string, path: string, options: SearchOptions) =>
      withServer((connection) => search(connection, pattern, path, options)),
    );
}

async function search(
  connection: Connection,
  pattern: string,
  path: string,
  options: SearchOptions,
): Promise<void> {
  const { encoding, invertMatch: invert, maxCount: stopAfter } = options;
  const { session, file } = await connection.client.request("open", {
    path,
    encoding,
    mode: "text",
    batchSize: KiB,
    readOnly: true,
  });
  const selection = { session, query: toQuery(pattern, options), invert, stopAfter };
  process.exitCode = EXIT.no;
  // grep prints nothing then, not even a count.
  if (stopAfter === 0) return;
  if (options.count) await count(connection, selection, options);
  else await list(connection, selection, options);
  const isGuess = encoding === undefined && !file.encoding.startsWith("utf");
  if (process.exitCode === EXIT.no && isGuess && /\P{ASCII}/u.test(pattern)) {
    warn(
      `${path} was read as ${file.encoding}, which is a guess. If that is wrong, give --encoding.`,
    );
  }
}

async function count(
  { client, watch }: Connection,
  selection: Selection,
  { json }: SearchOptions,
): Promise<void> {
  const params = { ...selection, countOnly: true };
  const { matchedLines, complete } = await client.request("occur", params, watch("Counting"));
  if (!complete) return;
  if (matchedLines > 0) process.exitCode = EXIT.ok;
  await (json ? printJson([{ matchedLines }]) : print(`${matchedLines}\n`));
}

async function list(
  connection: Connection,
  selection: Selection,
  options: SearchOptions,
): Promise<void> {
  const { context, beforeContext: before = context, afterContext: after = context } = options;
  const printRun = choosePrinter(connection, options, before !== undefined || after !== undefined);
  for await (const run of findRuns(connection, { ...selection, before, after })) {
    process.exitCode = EXIT.ok;
    await printRun(run);
  }
}

function choosePrinter(
  { client }: Connection,
  { json, color }: SearchOptions,
  separators: boolean,
): Printer {
  if (json) return jsonPrinter(client);
  const { isTTY } = process.stdout;
  const takesColour = isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const coloured = color === "always" || (color === "auto" && takesColour);
  return isTTY || coloured
    ? screenPrinter(client, separators, coloured)
    : plainPrinter(client, separators);
}
