import { lstatSync } from "node:fs";
import { type Command, Option } from "commander";
import { KiB } from "../../protocol/limits";
import { type Connection, withServer } from "./support/connection";
import { CommandError, EXIT } from "./support/exit";
import { encodingOption, examples, jsonOption } from "./support/options";
import { counted, print, printJson } from "./support/output";
import { type QueryOptions, toQuery, withQuery } from "./support/query";

interface ReplaceOptions extends QueryOptions {
  output?: string;
  inPlace?: boolean;
  force?: boolean;
  encoding?: string;
  json?: boolean;
}

export function registerReplace(program: Command): void {
  withQuery(program.command("replace"))
    .description("replace every match, and save safely")
    .argument("<replacement>", "$1, $<name> and $& stand for what matched, unless -F is given")
    .argument("<file>")
    .option("-o, --output <file>", "write the result to a new file")
    .addOption(new Option("--in-place", "change the file itself").conflicts("output"))
    .addOption(new Option("--force", "let --output overwrite a file").conflicts("inPlace"))
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples({
        "chunkls replace -F db1.internal db2.internal dump.sql --in-place": "Rename a host",
        "chunkls replace '(card=)\\d+' '$1xxxx' app.log --output clean.log": "Write a masked copy",
      }),
    )
    .action((pattern: string, replacement: string, path: string, options: ReplaceOptions) => {
      checkTarget(options);
      return withServer((connection) => replace(connection, pattern, replacement, path, options), {
        // A replace that is stopped is given up, and not offered for recovery.
        settings: { journal: false },
      });
    });
}

/** The save would refuse too, but only after all the work. */
function checkTarget({ output, inPlace, force }: ReplaceOptions): void {
  if (output === undefined && !inPlace) {
    throw new CommandError("Say where the result goes: --output FILE or --in-place.");
  }
  if (output !== undefined && !force && lstatSync(output, { throwIfNoEntry: false })) {
    throw new CommandError(
      `${output} exists. Choose another path, or add --force to overwrite it.`,
    );
  }
}

async function replace(
  { client, signal, watch }: Connection,
  pattern: string,
  replacement: string,
  path: string,
  options: ReplaceOptions,
): Promise<void> {
  const { output: to, force, encoding } = options;
  const { session, recoverable } = await client.request("open", {
    path,
    encoding,
    mode: "text",
    batchSize: KiB,
    // A file that the user cannot write can still be the source of another.
    editable: to !== undefined,
  });
  if (recoverable && to === undefined) {
    throw new CommandError(
      `${path} has unsaved edits from an editor, which a change to the file would lose. Open it there and recover or revert them, or use --output.`,
    );
  }
  const params = { session, query: toQuery(pattern, options), replacement };
  const { count } = await client.request("replace", params, watch("Replacing"));
  signal.throwIfAborted();
  const { strategy, bytesWritten } = await client
    .request("save", { session, to, force }, watch("Saving"))
    .catch((error: Error) => {
      // The server's advice is for an editor, whose session goes on.
      error.message = error.message.replace(/Your edits are kept: .*$/, "Nothing was changed.");
      throw error;
    });
  process.exitCode = count > 0 ? EXIT.ok : EXIT.no;
  if (options.json) await printJson([{ count, strategy, bytesWritten }]);
  else await print(`${counted(count, "replacement")}\n`);
}
