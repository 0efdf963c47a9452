import * as vscode from "vscode";
import type { ChunkFile } from "../chunk-file";
import { diskUri } from "../uris";

/** Asks for a path to write. The dialog itself asks before it gives one that exists. */
export async function pickOutput(file: ChunkFile, title: string, suffix = "") {
  const defaultUri = vscode.Uri.file(diskUri(file.uri).fsPath + suffix);
  return vscode.window.showSaveDialog({ title, defaultUri });
}

export async function pickInput(title: string, near?: vscode.Uri, canSelectFolders = false) {
  const defaultUri = near && vscode.Uri.joinPath(diskUri(near), "..");
  const options = { title, defaultUri, canSelectFolders, canSelectFiles: !canSelectFolders };
  return (await vscode.window.showOpenDialog(options))?.[0];
}

/** Asks until `parse` takes the answer. */
export async function askFor<T>(
  options: vscode.InputBoxOptions & { prompt: string },
  parse: (text: string) => T | undefined,
): Promise<T | undefined> {
  const text = await vscode.window.showInputBox({
    ...options,
    validateInput: (text) => (text === "" || parse(text) !== undefined ? "" : options.prompt),
  });
  return text ? parse(text) : undefined;
}
