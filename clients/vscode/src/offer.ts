import { stat } from "node:fs/promises";
import { basename } from "node:path";
import * as vscode from "vscode";
import { formatSize, MiB } from "../../../protocol/limits";
import type { ChunkFiles } from "./chunk-files";
import { inform, report } from "./messages";
import { tabsOf } from "./uris";

/** The ways into chunks besides the command: "Reopen With", and opening a large file. */
export function offerChunks(files: ChunkFiles): vscode.Disposable[] {
  const offered = new Set<string>();

  async function offer({ input, group }: vscode.Tab): Promise<void> {
    if (!(input instanceof vscode.TabInputText) || input.uri.scheme !== "file") return;
    const { uri } = input;
    const settings = vscode.workspace.getConfiguration("chunkls", uri);
    const policy = settings.get<"never" | "ask" | "always">("openLargeFiles");
    if (policy === "never" || offered.has(uri.fsPath)) return;
    const { size } = await stat(uri.fsPath).catch(() => ({ size: -1 }));
    if (size < settings.get("largeFileSize", 0) * MiB) return;
    if (policy === "ask") {
      offered.add(uri.fsPath);
      const message = `${basename(uri.fsPath)} is ${formatSize(size)}. Open it in chunks?`;
      const choice = await inform(message, "Open in Chunks", "Always", "Never");
      offered.delete(uri.fsPath);
      if (choice === "Always" || choice === "Never") {
        await settings.update("openLargeFiles", choice.toLowerCase(), true);
      }
      if (!choice || choice === "Never") return;
    }
    await openInstead(files, uri, group.viewColumn);
  }

  const offerAll = (tabs: readonly vscode.Tab[]) => {
    for (const tab of tabs) offer(tab).catch(report);
  };
  // Opening a large file may be what the window started with.
  offerAll(vscode.window.tabGroups.all.flatMap(({ activeTab }) => activeTab ?? []));
  return [
    vscode.window.tabGroups.onDidChangeTabs(({ opened }) => offerAll(opened)),
    // "Reopen With" lists custom editors only. This one makes way for the chunk at once.
    vscode.window.registerCustomEditorProvider("chunkls.chunks", {
      openCustomDocument: (uri: vscode.Uri) => ({ uri, dispose() {} }),
      resolveCustomEditor({ uri }: vscode.CustomDocument, panel: vscode.WebviewPanel) {
        openInstead(files, uri, panel.viewColumn)
          .catch(report)
          .finally(() => panel.dispose());
      },
    }),
  ];
}

/** Opens a file in chunks, and closes the clean tabs that show it whole. */
export async function openInstead(
  files: ChunkFiles,
  uri: vscode.Uri,
  viewColumn?: vscode.ViewColumn,
): Promise<void> {
  await files.reveal(uri, { viewColumn });
  const whole = tabsOf(uri.with({ scheme: "file" })).filter(
    ({ input, isDirty }) => input instanceof vscode.TabInputText && !isDirty,
  );
  await vscode.window.tabGroups.close(whole, true);
}
