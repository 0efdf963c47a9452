import { existsSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT, requireProgram, runProgram } from "../support/programs";

/** VS Code, and the editors that take its extensions by the same command line. */
const PROGRAMS = [
  "code",
  "code-insiders",
  "codium",
  "code-oss",
  "cursor",
  "windsurf",
  "code-server",
];

/** Installs the extension, which has the server inside. Gives the lines to print. */
export function installVscode(chosen?: string): string[] {
  const program = requireProgram(chosen, PROGRAMS);
  // A package comes with the extension built. A checkout builds it now.
  const prepare = join(PACKAGE_ROOT, ".ci", "prepare.mjs");
  if (existsSync(prepare)) runProgram(process.execPath, [prepare, "--vsix"]);
  const extension = join(PACKAGE_ROOT, "clients", "vscode", "chunkls.vsix");
  runProgram(program, ["--install-extension", extension, "--force"]);
  return [
    `Installed with ${program}`,
    'Reload the window, and try "Chunks: Open in Chunks" in the Command Palette.',
  ];
}
