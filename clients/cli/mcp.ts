import { join } from "node:path";
import type { Command } from "commander";
import type * as Mcp from "../mcp/main";
import { CommandError } from "./support/exit";
import { examples } from "./support/options";

export function registerMcp(program: Command): void {
  program
    .command("mcp")
    .description("let an AI assistant read and search the files under some folders, over MCP")
    .requiredOption(
      "--root <dir>",
      "a folder that it may read; repeat for more",
      (root: string, roots: string[] = []) => [...roots, root],
    )
    .addHelpText(
      "after",
      examples({
        "chunkls mcp --root /var/log": "Serve one folder on stdin and stdout",
        "chunkls mcp --root . --root ~/dumps": "Serve two; relative paths start from the first",
      }),
    )
    .action(async ({ root }: { root: string[] }) => {
      // A bundle of its own, so that no other command pays for the SDK.
      const { serveMcp }: typeof Mcp = require(join(__dirname, "mcp.js"));
      await serveMcp(root).catch((error: Error) => {
        throw new CommandError(error.message);
      });
    });
}
