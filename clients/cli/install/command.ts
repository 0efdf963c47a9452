import { Argument, type Command } from "commander";
import { examples } from "../support/options";
import { print } from "../support/output";
import { installEmacs } from "./emacs";
import { installNvim } from "./nvim";
import { installVscode } from "./vscode";

const TARGETS = ["nvim", "emacs", "vscode"] as const;

export function registerInstall(program: Command): void {
  program
    .command("install")
    .description("install or update an editor's client, with its own copy of the server")
    .addArgument(new Argument("<editor>").choices(TARGETS))
    .option("--program <name>", "the editor's command, such as codium or /opt/emacs/bin/emacs")
    .addHelpText(
      "after",
      examples({
        "chunkls install nvim": "Then, in Neovim: :Chunk open huge.log",
        "chunkls install emacs": "Then, in Emacs: M-x chunkls",
        "chunkls install vscode --program codium": "Into VSCodium",
      }),
    )
    .action((target: (typeof TARGETS)[number], options: { program?: string }) => {
      const install = { nvim: installNvim, emacs: installEmacs, vscode: installVscode }[target];
      return print(`${install(options.program).join("\n")}\n`);
    });
}
