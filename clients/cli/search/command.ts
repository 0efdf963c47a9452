import { type Command, Option } from "commander";
import type { View } from "../../../protocol";
import { KiB } from "../../../protocol/limits";
import { type Connection, withServer } from "../support/connection";
import { EXIT } from "../support/exit";
import { encodingOption, examples, jsonOption, parseCount } from "../support/options";
import { print, printJson } from "../support/output";
import { type QueryOptions, toQuery, withQuery } from "../support/query";
import { type Selection, streamHits } from "./hits";
import { Listing } from "./listing";
import { LongLines } from "./long-lines";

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
  const view = await connection.client.request("open", {
    path,
    encoding,
    mode: "text",
    batchSize: KiB,
    readOnly: true,
  });
  const selection = { session: view.session, query: toQuery(pattern, options), invert, stopAfter };
  process.exitCode = EXIT.no;
  // grep prints nothing then, not even a count.
  if (stopAfter === 0) return;
  if (options.count) await count(connection, selection, options);
  else await list(connection, view, selection, options);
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
  view: View,
  selection: Selection,
  options: SearchOptions,
): Promise<void> {
  const { context, beforeContext: before = context, afterContext: after = context } = options;
  const listing = new Listing(view.file, await LongLines.of(connection.client, view), {
    separated: before !== undefined || after !== undefined,
    coloured: wantsColour(options.color),
    onTerminal: process.stdout.isTTY,
  });
  for await (const hits of streamHits(connection, { ...selection, before, after })) {
    process.exitCode = EXIT.ok;
    if (options.json) await printJson(hits);
    else for await (const bytes of listing.of(hits)) await print(bytes);
  }
}

function wantsColour(when: SearchOptions["color"]): boolean {
  if (when !== "auto") return when === "always";
  return process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}
