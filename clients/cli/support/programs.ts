import { spawnSync } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { basename, delimiter, isAbsolute, join } from "node:path";
import { CommandError } from "./exit";

/** The package's folder. All of this code runs from a bundle in its dist/. */
export const PACKAGE_ROOT = join(__dirname, "..");

const WINDOWS = process.platform === "win32";

/** The path of a program on PATH. The current folder does not count, as it may be anyone's. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(isAbsolute);
  const endings = WINDOWS ? [".exe", ".cmd", ".bat"] : [""];
  return folders
    .flatMap((folder) => endings.map((ending) => join(folder, name + ending)))
    .find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Runs a program to its end and gives its stdout. If it fails, so does the command. */
export function runProgram(program: string, args: string[], env: NodeJS.ProcessEnv = {}): string {
  // Windows runs a batch file, such as code.cmd, only through the shell. No path there has a quote.
  const shell = WINDOWS && /\.(cmd|bat)$/i.test(program);
  const quote = (word: string) => (shell ? `"${word}"` : word);
  const { error, status, stdout, stderr } = spawnSync(quote(program), args.map(quote), {
    shell,
    env: { ...process.env, ...env },
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
    windowsHide: true,
  });
  if (status === 0) return stdout;
  throw new CommandError(
    `${basename(program)} failed: ${error?.message ?? (stderr + stdout).trim()}`,
  );
}

/** The program that the user chose, by name or by path, or else the first of `names` on PATH. */
export function requireProgram(chosen: string | undefined, names: readonly string[]): string {
  const isPath = chosen !== undefined && chosen !== basename(chosen);
  const sought = chosen === undefined ? names : [chosen];
  const program = isPath ? chosen : sought.map(findProgram).find(Boolean);
  if (program) return program;
  const list = new Intl.ListFormat("en", { type: "disjunction" }).format(sought);
  throw new CommandError(
    `There is no ${list} on PATH. Install it, or give its path with --program.`,
  );
}
