import type { Command } from "commander";
import { runDemo } from "./demo";
import { examples } from "./support/options";
import { editorOption, type ViewOptions, view } from "./view";

/** What `npm start` runs in a checkout. */
export function registerStart(program: Command): void {
  program
    .command("start", { hidden: true })
    .description("view a file, or with none, show a demo")
    .argument("[file]")
    .addOption(editorOption())
    .addHelpText(
      "after",
      examples({
        "npm start -- huge.log": "Open the file in your editor",
        "npm start": "Open, jump in and search a generated log, with timings",
      }),
    )
    .action((path: string | undefined, options: ViewOptions) => {
      // npm runs a script in the package's folder, wherever the user is.
      if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
      return path === undefined ? runDemo() : view(path, options);
    });
}
