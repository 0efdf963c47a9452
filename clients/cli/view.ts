import { accessSync, constants, statSync } from "node:fs";
import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { drawEscapes } from "../../protocol/escapes";
import { formatSize, KiB } from "../../protocol/limits";
import { EDITORS, type EditorName, findEditor, runEditor } from "./editors";
import { withServer } from "./support/connection";
import { CommandError, harmless, warn } from "./support/exit";
import { examples } from "./support/options";
import { print, toBytes } from "./support/output";

/** With no editor, this is a glance: a few screens. */
const GLANCE_SIZE = 8 * KiB;

export interface ViewOptions {
  editor?: EditorName;
}

export function editorOption(): Option {
  const description = "default: the one in VISUAL or EDITOR, or else the first that is installed";
  return new Option("--editor <name>", description).choices(EDITORS);
}

export function registerView(program: Command): void {
  program
    .command("view")
    .description("open a file in Neovim or Emacs, with no set-up")
    .argument("<file>")
    .addOption(editorOption())
    .addHelpText(
      "after",
      examples({
        "chunkls view huge.log": "Page, search and edit it in your editor",
        "chunkls view dump.sql --editor emacs": "Choose the editor",
      }),
    )
    .action(view);
}

export async function view(path: string, { editor: chosen }: ViewOptions): Promise<void> {
  const editor = findEditor(chosen);
  if (chosen && !editor) {
    throw new CommandError(`There is no ${chosen} on PATH. Install it, or leave out --editor.`);
  }
  if (!editor) {
    const advice = "install Neovim (0.7 or later) or Emacs (28 or later) and run this again";
    return printFirstChunk(path, `${advice}, or use VS Code after "chunkls install vscode"`);
  }
  // Where the editor could not open the file either, the server says why.
  if (!process.stdin.isTTY || !process.stdout.isTTY || !isReadableFile(path)) {
    return printFirstChunk(path, `run this in a terminal, where it opens ${editor.name}`);
  }
  process.exitCode = await runEditor(editor, resolve(path));
}

function isReadableFile(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function printFirstChunk(path: string, advice: string): Promise<void> {
  return withServer(async ({ client }) => {
    const params = { path, batchSize: GLANCE_SIZE, readOnly: true };
    const { chunk, file, message } = await client.request("open", params);
    const text = /[^\n]$/.test(chunk.text) ? `${chunk.text}\n` : chunk.text;
    await print(process.stdout.isTTY ? harmless(drawEscapes(text)) : toBytes(text));
    if (message) warn(message);
    warn(`That was chunk 1 of ${chunk.count} of ${path} (${formatSize(file.size)}).`);
    warn(`To page, search and edit the file, ${advice}.`);
  });
}
