import * as vscode from "vscode";
import type { ChunkFile } from "./chunk-file";
import type { ChunkFiles } from "./chunk-files";
import { mayDiscard, saveFile } from "./commands/save";
import { confirm, hasCode, report } from "./messages";
import { SCHEME, tabsOf, urisOf } from "./uris";

/** "Don't Save" reverts a document, and closes its tab within this time. */
const CLOSING_MS = 1000;

/** Ties sessions to tabs: a chunk in sight has one, and it ends with the file's last tab. */
export function followTabs(files: ChunkFiles): vscode.Disposable[] {
  const attach = async (document: vscode.TextDocument) => {
    if (document.uri.scheme !== SCHEME) return;
    const file = files.get(document.uri) ?? (await files.open(document.uri));
    if (!file.buffer.shown) file.buffer.adopt(document);
    file.refresh();
  };
  const attachVisible = () => {
    for (const { document } of vscode.window.visibleTextEditors) attach(document).catch(report);
  };
  for (const document of vscode.workspace.textDocuments) attach(document).catch(report);
  return [
    vscode.workspace.onDidOpenTextDocument((document) => attach(document).catch(report)),
    vscode.window.onDidChangeVisibleTextEditors(attachVisible),
    vscode.window.onDidChangeWindowState(({ focused }) => focused && attachVisible()),
    vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
      for (const file of new Set(closed.flatMap(urisOf).map((uri) => files.get(uri)))) {
        if (file) release(files, file).catch(report);
      }
    }),
  ];
}

/**
 * VS Code has thrown away a document's changes. Its own Save As and a change of encoding do that
 * too, so the edits of all chunks go unasked only if the tab goes with them.
 */
export function reverted(file: ChunkFile): Promise<void> {
  file.buffer.drop();
  return file.turn(async () => {
    const isDiscarded = file.isModified && ((await losesTabs(file)) || (await mayDiscard(file)));
    await file.show(await file.ask(isDiscarded ? "revert" : "chunk/current", {}));
  });
}

function losesTabs({ uri }: ChunkFile): Promise<boolean> {
  return new Promise((resolve) => {
    const isGone = () => tabsOf(uri).length === 0;
    const settle = () => {
      listener.dispose();
      resolve(isGone());
    };
    const listener = vscode.window.tabGroups.onDidChangeTabs(() => isGone() && settle());
    setTimeout(settle, isGone() ? 0 : CLOSING_MS);
  });
}

/** A dirty tab has had VS Code's question. This one is for the edits that it did not know of. */
async function release(files: ChunkFiles, file: ChunkFile): Promise<void> {
  const close = () =>
    file.turn(async () => {
      const isUnused = files.get(file.uri) === file && tabsOf(file.uri).length === 0;
      if (!isUnused) return;
      await files.close(file);
      // It may have been opened again meanwhile.
      if (tabsOf(file.uri).length > 0) (await files.open(file.uri)).refresh();
    });
  try {
    return await close();
  } catch (error) {
    if (!hasCode(error, "MODIFIED")) throw error;
  }
  const choice = await confirm(
    `Do you want to save the changes you made to ${file.name}?`,
    "Your changes, in all chunks, will be lost if you don't save them.",
    "Save",
    "Don't Save",
  );
  try {
    if (choice) {
      await (choice === "Save" ? saveFile(file) : file.revert());
      await file.cleaning;
      return await close();
    }
  } catch (error) {
    report(error);
  }
  await files.reveal(file.uri);
}
