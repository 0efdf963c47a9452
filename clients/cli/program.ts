import { Command, CommanderError } from "commander";
import { description, name, version } from "../../package.json";
import { registerDiff } from "./diff";
import { registerInstall } from "./install/command";
import { registerMcp } from "./mcp";
import { registerRead } from "./read";
import { registerReplace } from "./replace";
import { registerRpc } from "./rpc";
import { registerSearch } from "./search/command";
import { registerSplit } from "./split";
import { registerStart } from "./start";
import { registerStats } from "./stats";
import { EXIT, exitOnError } from "./support/exit";
import { examples } from "./support/options";
import { registerView } from "./view";

const program = new Command(name)
  .description(description)
  .version(version)
  .option("--stdio", "run the server, for an editor or another client")
  .enablePositionalOptions()
  .showHelpAfterError("Add --help to see the usage and examples.")
  .exitOverride()
  .addHelpText(
    "after",
    examples({
      "chunkls view huge.log": "Page through a file in Neovim or Emacs",
      "chunkls search -i timeout huge.log": "Print the matching lines",
      "chunkls replace --help": "See a command's options and examples",
    }),
  );

for (const register of [
  registerView,
  registerRead,
  registerSearch,
  registerReplace,
  registerDiff,
  registerSplit,
  registerStats,
  registerRpc,
  registerMcp,
  registerInstall,
  registerStart,
]) {
  register(program);
}

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) return exitOnError(error);
  // Commander has printed its message. Its own code for misuse is 1, which here means "none".
  process.exitCode = error.exitCode === 0 ? EXIT.ok : EXIT.trouble;
});
