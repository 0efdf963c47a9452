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

/**
 * Asks until `parse` takes the answer, and acts on it. The box stays until that is done, so that
 * keys pressed meanwhile do not edit the place that is being left. Escape stops the action.
 */
export function askAndRun<T>(
  options: { title: string; prompt: string; value?: string },
  parse: (text: string) => T | undefined,
  run: (answer: T, signal: AbortSignal) => Promise<unknown>,
): Promise<unknown> {
  const box = Object.assign(vscode.window.createInputBox(), options);
  const stop = new AbortController();
  let running: Promise<unknown> | undefined;
  box.onDidChangeValue((text) => {
    box.validationMessage = text === "" || parse(text) !== undefined ? undefined : options.prompt;
  });
  box.onDidAccept(() => {
    if (box.value === "") return box.hide();
    const answer = parse(box.value);
    if (running || answer === undefined) return;
    box.busy = box.ignoreFocusOut = true;
    running = run(answer, stop.signal).finally(() => box.hide());
    running.catch(() => {});
  });
  box.show();
  return new Promise((resolve) => {
    box.onDidHide(() => {
      stop.abort();
      box.dispose();
      resolve(running);
    });
  });
}
