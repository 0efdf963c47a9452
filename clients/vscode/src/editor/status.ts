import * as vscode from "vscode";
import { formatSize } from "../../../../protocol/limits";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { counted, number, plain, setContext } from "../messages";

/** Just left of VS Code's own line and column, which count within the chunk. */
const PRIORITY = 101;

export function showStatus(files: ChunkFiles): vscode.Disposable[] {
  const item = vscode.window.createStatusBarItem(
    "status",
    vscode.StatusBarAlignment.Right,
    PRIORITY,
  );
  item.name = "Chunk Position";
  item.command = "chunkls.showMenu";
  let isFollowing = false;

  function update(): void {
    const file = files.active;
    if (file && file.following !== isFollowing) {
      isFollowing = file.following;
      void setContext("following", isFollowing);
    }
    if (!file) {
      item.hide();
      return;
    }
    const isInTrouble = file.problem !== undefined || file.view.file.conflict;
    item.text = summary(file);
    item.tooltip = file.problem ?? details(file);
    item.backgroundColor = isInTrouble
      ? new vscode.ThemeColor("statusBarItem.warningBackground")
      : undefined;
    item.show();
  }

  return [
    item,
    files.onDidChange(update),
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.window.onDidChangeTextEditorSelection(update),
  ];
}

function summary(file: ChunkFile): string {
  const { chunk, file: info } = file.view;
  const { firstLine, mode } = chunk;
  const cursor = file.editor?.selection.active.line ?? 0;
  const parts = [
    `$(layers) Chunk ${number(chunk.index + 1)}/${number(chunk.count)}`,
    mode === "text" && firstLine !== undefined && `Line ${number(firstLine + cursor)}`,
    `${info.size === 0 ? 100 : Math.floor((100 * chunk.end) / info.size)}% of ${formatSize(info.size)}`,
    mode === "hex" ? "Hex" : `${info.encoding.toUpperCase()} ${info.eol.toUpperCase()}`,
    mode === "json" && "JSON",
    info.readOnly && "Read-only",
    file.following && "Following",
    info.conflict && "Changed on disk",
    file.problem ? "Edit refused" : file.isModified && "Unsaved",
  ];
  return parts.filter(Boolean).join(" · ");
}

function details({ view: { chunk, file } }: ChunkFile): string {
  const lines = [
    file.path,
    `Bytes ${number(chunk.start)} to ${number(chunk.end)} of ${number(file.size)}`,
    file.lines !== undefined && counted(file.lines, "line"),
    chunk.path,
    `Batch size ${formatSize(chunk.batchSize)}`,
  ];
  return plain(lines.filter(Boolean).join("\n"));
}
