import * as vscode from "vscode";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { inform, report } from "../messages";

export type Command = (...args: never[]) => unknown;
export type FileCommand = (file: ChunkFile) => unknown;

/** Registers each as `chunkls.NAME`. */
export function register(commands: Record<string, Command>): vscode.Disposable[] {
  return Object.entries(commands).map(([name, run]) =>
    vscode.commands.registerCommand(`chunkls.${name}`, async (...args: never[]) => {
      try {
        await run(...args);
      } catch (error) {
        report(error);
      }
    }),
  );
}

/** Makes commands act on the chunk whose title button was pressed, or else on the active one. */
export function onFile(
  files: ChunkFiles,
  commands: Record<string, FileCommand>,
): Record<string, Command> {
  const bind = (run: FileCommand) => (target: unknown) => {
    const file = (target instanceof vscode.Uri && files.get(target)) || files.active;
    return file ? run(file) : inform('Open a file with "Open in Chunks" first.');
  };
  return Object.fromEntries(Object.entries(commands).map(([name, run]) => [name, bind(run)]));
}
