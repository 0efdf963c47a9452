import { type Command, Option } from "commander";
import type { Mode } from "../../protocol";
import { MiB } from "../../protocol/limits";
import { withServer } from "./support/connection";
import { CommandError, warn } from "./support/exit";
import { encodingOption, examples, jsonOption, parseSize } from "./support/options";
import { counted, print, printJson } from "./support/output";

interface SplitOptions {
  batchSize: number;
  mode?: Mode;
  delimiter?: string;
  encoding?: string;
  json?: boolean;
}

export function registerSplit(program: Command): void {
  program
    .command("split")
    .description("write each chunk to a file of its own")
    .argument("<file>")
    .argument("<directory>", "where the parts go; no file in it is overwritten")
    .addOption(
      new Option("--batch-size <size>", "about so many bytes in each part")
        .argParser(parseSize)
        .default(16 * MiB, "16M"),
    )
    .addOption(
      new Option(
        "--mode <mode>",
        "text parts join to the file; each json part parses (default: json for .json)",
      ).choices(["text", "json"]),
    )
    .option("--delimiter <text>", "end text parts after this, or at exact sizes if it is empty")
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples({
        "chunkls split app.log parts --batch-size 8M": "Whole lines, about 8 MiB in each part",
        "chunkls split export.json parts": "Parts that are each valid JSON",
        "chunkls split feed.xml parts --delimiter '</item>'": "Parts that end with an element",
      }),
    )
    .action((path: string, directory: string, { json, ...layout }: SplitOptions) =>
      withServer(async ({ client, watch }) => {
        const params = { path, ...layout, readOnly: true };
        const { session, chunk, message } = await client.request("open", params);
        if (layout.mode && layout.mode !== chunk.mode) {
          throw new CommandError(
            `${message?.replace(/ It is shown as text\.$/, "")} Nothing was written: split it with --mode text.`,
          );
        }
        if (message) warn(message);
        const result = await client.request("split", { session, directory }, watch("Splitting"));
        await (json ? printJson([result]) : print(`${counted(result.files, "file")}\n`));
      }),
    );
}
