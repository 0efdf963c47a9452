import * as vscode from "vscode";
import { wire } from "../chunk-buffer";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { report, setContext } from "../messages";
import { tabsOf } from "../uris";

/** The share of a chunk that counts as its edge. */
const EDGE = 0.02;

/** Slides the window along the file when the user scrolls to an edge of the chunk. */
export function slideAtEdges(files: ChunkFiles): vscode.Disposable[] {
  const tops = new WeakMap<vscode.TextEditor, vscode.Position>();
  let isAtTop = false;
  const noteCursor = () => {
    const file = files.active;
    const atTop = file?.selection.end.line === 0 && file.view.chunk.start > 0;
    if (atTop !== isAtTop) void setContext("atTop", atTop);
    isAtTop = atTop;
  };
  return [
    files.onDidChange(noteCursor),
    vscode.window.onDidChangeTextEditorSelection(noteCursor),
    vscode.window.onDidChangeActiveTextEditor(noteCursor),
    vscode.window.onDidChangeTextEditorVisibleRanges(({ textEditor: editor, visibleRanges }) => {
      const file = files.get(editor.document.uri);
      if (!file || visibleRanges.length === 0) return;
      const [{ start }, before] = [visibleRanges[0], tops.get(editor)];
      tops.set(editor, start);
      if (!before || file.isRevealing || file.buffer.hasChanges || !slides(file, editor)) return;
      const { end } = visibleRanges.at(-1) as vscode.Range;
      const { chunk, file: info } = file.view;
      const placeOf = (position: vscode.Position) =>
        editor.document.offsetAt(position) / chunk.text.length;
      if (start.isAfter(before) && placeOf(end) >= 1 - EDGE && chunk.end < info.size) {
        slide(file, editor, end).catch(report);
      } else if (start.isBefore(before) && placeOf(start) <= EDGE && chunk.start > 0) {
        slide(file, editor, start).catch(report);
      }
    }),
  ];
}

/** Centres the window on `edge`. What is on the screen stays where it is. */
export function slide(
  file: ChunkFile,
  editor: vscode.TextEditor,
  edge: vscode.Position,
): Promise<void> {
  return file.turn(async () => {
    const view = await file.ask("chunk/goto", { position: wire(edge), place: "center" });
    const { cursor = edge } = view;
    const { selection, visibleRanges } = editor;
    await file.show(view);
    const moved = ({ line, character }: vscode.Position) => {
      const shift = line === edge.line ? cursor.character - edge.character : 0;
      const [toLine, toCharacter] = [line + cursor.line - edge.line, character + shift];
      const isInside = toLine >= 0 && toCharacter >= 0 && toLine < editor.document.lineCount;
      return isInside ? new vscode.Position(toLine, toCharacter) : undefined;
    };
    const top = moved(visibleRanges[0].start) ?? new vscode.Position(0, 0);
    const active = moved(selection.active) ?? top;
    editor.selection = new vscode.Selection(moved(selection.anchor) ?? active, active);
    editor.revealRange(new vscode.Range(top, top), vscode.TextEditorRevealType.AtTop);
  });
}

/** The two sides of a diff must keep corresponding windows, and a followed file its end. */
function slides(file: ChunkFile, { document }: vscode.TextEditor): boolean {
  const isCompared = tabsOf(file.uri).some(
    ({ input, isActive }) => isActive && input instanceof vscode.TabInputTextDiff,
  );
  return (
    !isCompared &&
    !file.following &&
    vscode.workspace.getConfiguration("chunkls", document).get("scrollAcrossChunks", true)
  );
}
