import * as vscode from "vscode";

/** A chunk has the path of its file, in this scheme. */
export const SCHEME = "chunkls";

export function chunkUri(file: vscode.Uri): vscode.Uri {
  return file.with({ scheme: SCHEME, query: "", fragment: "" });
}

export function diskUri(chunk: vscode.Uri): vscode.Uri {
  return chunk.with({ scheme: "file" });
}

export function isSame(a: vscode.Uri, b: vscode.Uri): boolean {
  return a.toString() === b.toString();
}

/** What a tab shows: one text, or the two sides of a diff. */
export function urisOf({ input }: vscode.Tab): vscode.Uri[] {
  if (input instanceof vscode.TabInputText) return [input.uri];
  return input instanceof vscode.TabInputTextDiff ? [input.original, input.modified] : [];
}

export function tabsOf(uri: vscode.Uri): vscode.Tab[] {
  const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs);
  return tabs.filter((tab) => urisOf(tab).some((shown) => isSame(shown, uri)));
}

export function activeTab(): vscode.Tab | undefined {
  return vscode.window.tabGroups.activeTabGroup.activeTab;
}
