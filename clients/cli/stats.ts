import type { Command } from "commander";
import type { Stats } from "../../protocol";
import { drawEscapes } from "../../protocol/escapes";
import { formatSize, KiB } from "../../protocol/limits";
import { withServer } from "./support/connection";
import { harmless } from "./support/exit";
import { encodingOption, examples, jsonOption } from "./support/options";
import { print, printJson } from "./support/output";

/** Lines from each end that the report shows. `--json` has more. */
const SHOWN = 3;

export function registerStats(program: Command): void {
  program
    .command("stats")
    .description("count a file's lines and words, and tell its encoding")
    .argument("<file>")
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples({
        "chunkls stats app.log": "Size, encoding, line ends, counts, and the first and last lines",
        "chunkls stats app.log --json | jq .longestLineNumber": "Where the longest line is",
      }),
    )
    .action((path: string, { encoding, json }: { encoding?: string; json?: boolean }) =>
      withServer(async ({ client, watch }) => {
        const stats = await client.request("stats", { path, encoding }, watch("Counting"));
        await (json ? printJson([stats]) : print(harmless(drawEscapes(report(stats)))));
      }),
    );
}

function report(stats: Stats): string {
  const { size, binary, longestLineNumber } = stats;
  const lineEnds = Object.entries(stats.lineEnds)
    .filter(([, count]) => count > 0)
    .sort(([, a], [, b]) => b - a)
    .map(([eol, count]) => `${count} ${eol.toUpperCase()}`);
  const rows: Record<string, (string | number)[]> = {
    size: [`${size} bytes${size < KiB ? "" : ` (${formatSize(size)})`}`],
    encoding: [binary ? `binary (${binary})` : stats.encoding + (stats.bom ? " with BOM" : "")],
    "line ends": [lineEnds.join(", ") || "none"],
    lines: [stats.lines],
    "empty lines": [stats.emptyLines],
    "longest line": longestLineNumber
      ? [`${stats.longestLine} characters (line ${longestLineNumber})`]
      : [],
    "mean line": longestLineNumber ? [`${Number(stats.meanLine.toFixed(1))} characters`] : [],
    words: [stats.words],
    "first lines": binary ? [] : stats.firstLines.slice(0, SHOWN),
    "last lines": binary ? [] : stats.lastLines.slice(-SHOWN),
  };
  return Object.entries(rows)
    .flatMap(([name, values]) =>
      values.map((value, i) => `${(i ? "" : name).padEnd(14)}${value}\n`),
    )
    .join("");
}
