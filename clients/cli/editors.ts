import { spawn } from "node:child_process";
import { once } from "node:events";
import { delimiter, dirname, join, parse } from "node:path";
import { EXIT } from "./support/exit";
import { findProgram, PACKAGE_ROOT } from "./support/programs";

export const EDITORS = ["nvim", "emacs"] as const;
export type EditorName = (typeof EDITORS)[number];

export interface Editor {
  name: EditorName;
  program: string;
}

const ADD_TO_RUNTIMEPATH = "lua vim.opt.rtp:prepend(vim.fn.escape(vim.env.CHUNKLS_CLIENT, ','))";

// Paths pass through the environment, so that none is ever read as code.
const ARGUMENTS: Record<EditorName, (client: string) => string[]> = {
  nvim: () => [
    ...["--cmd", ADD_TO_RUNTIMEPATH],
    // Again after the user's configuration, since lazy.nvim resets 'runtimepath'.
    ...["-c", ADD_TO_RUNTIMEPATH, "-c", "runtime plugin/chunkls.lua"],
    ...["-c", "lua require('chunkls').open(vim.env.CHUNKLS_FILE)"],
  ],
  emacs: (client) => [
    ...["--no-splash", "-L", client],
    ...["--eval", `(progn (require 'chunkls) (chunkls (getenv "CHUNKLS_FILE")))`],
  ],
};

/** The chosen editor, or else the user's own if it is one of ours, or else any that is installed. */
export function findEditor(chosen?: EditorName): Editor | undefined {
  const preferences = [process.env.VISUAL, process.env.EDITOR].flatMap((command = "") =>
    EDITORS.filter((name) => command.split(" ").some((word) => parse(word).name.startsWith(name))),
  );
  for (const name of chosen ? [chosen] : [...preferences, ...EDITORS]) {
    const program = findProgram(name);
    if (program) return { name, program };
  }
  return undefined;
}

/** Hands the terminal to the editor, with the client loaded. Gives the editor's exit code. */
export async function runEditor({ name, program }: Editor, path: string): Promise<number> {
  const client = join(PACKAGE_ROOT, "clients", name);
  const env = {
    ...process.env,
    CHUNKLS_FILE: path,
    CHUNKLS_CLIENT: client,
    // The client starts the server with `node`, which may not be on the user's PATH.
    PATH: [process.env.PATH, dirname(process.execPath)].join(delimiter),
  };
  const editor = spawn(program, ARGUMENTS[name](client), { env, stdio: "inherit" });
  // The terminal sends these to the editor too, and in Emacs C-g is one of them.
  for (const signal of ["SIGINT", "SIGQUIT"]) process.on(signal, () => {});
  for (const signal of ["SIGTERM", "SIGHUP"] as const)
    process.on(signal, () => editor.kill(signal));
  const [status] = await once(editor, "exit");
  return status ?? EXIT.trouble;
}
