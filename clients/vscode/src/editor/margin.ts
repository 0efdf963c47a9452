import * as vscode from "vscode";
import { drawEscapes, type View } from "../../../node";
import type { ChunkFiles } from "../chunk-files";

/** Each number is a style rule of its own, so only those near the viewport are drawn. */
const SPARE_LINES = 60;
const MOST_ESCAPES = 5000;
const ESCAPES = /[\u{10FE00}-\u{10FEFF}]/gu;

/**
 * Draws the file's line numbers, and the bytes that are not text. An extension cannot set the
 * numbers of the gutter, so these stand at the start of each line.
 */
export function decorateChunks(files: ChunkFiles): vscode.Disposable[] {
  const numbers = vscode.window.createTextEditorDecorationType({
    before: { color: new vscode.ThemeColor("editorLineNumber.foreground"), margin: "0 2ch 0 0" },
  });
  const escapes = vscode.window.createTextEditorDecorationType({
    opacity: "0",
    letterSpacing: "-1ch",
    before: { color: new vscode.ThemeColor("editorWarning.foreground") },
  });
  const drawn = new WeakMap<vscode.TextEditor, { state: string; first: number; last: number }>();

  function draw(editor: vscode.TextEditor): void {
    const { document, visibleRanges } = editor;
    const view = files.get(document.uri)?.buffer.shown;
    if (!view) return;
    const top = visibleRanges[0]?.start.line ?? 0;
    const bottom = visibleRanges.at(-1)?.end.line ?? 0;
    const around = (spare: number) => ({
      first: Math.max(0, top - spare),
      last: Math.min(document.lineCount - 1, bottom + spare),
    });
    const state = [document.version, view.chunk.mode, view.chunk.firstLine, view.file.lines].join();
    const [before, needed] = [drawn.get(editor), around(SPARE_LINES / 2)];
    if (before?.state === state && before.first <= needed.first && before.last >= needed.last) {
      return;
    }
    const { first, last } = around(SPARE_LINES);
    drawn.set(editor, { state, first, last });
    const lines = Array.from({ length: last - first + 1 }, (_, i) => document.lineAt(first + i));
    editor.setDecorations(numbers, lineNumbers(lines, view, document.lineCount));
    editor.setDecorations(escapes, lines.flatMap(escapesIn).slice(0, MOST_ESCAPES));
  }

  const drawAll = () => vscode.window.visibleTextEditors.forEach(draw);
  return [
    numbers,
    escapes,
    files.onDidChange(drawAll),
    vscode.workspace.onDidChangeTextDocument(drawAll),
    vscode.window.onDidChangeVisibleTextEditors(drawAll),
    vscode.window.onDidChangeTextEditorVisibleRanges(({ textEditor }) => draw(textEditor)),
  ];
}

/** The lines of hex and JSON mode are not the file's. */
function lineNumbers(
  lines: vscode.TextLine[],
  { chunk, file }: View,
  lineCount: number,
): vscode.DecorationOptions[] {
  if (chunk.mode !== "text") return [];
  const { firstLine } = chunk;
  const width = Math.max(4, String(Math.max(file.lines ?? 0, (firstLine ?? 0) + lineCount)).length);
  return lines.map(({ lineNumber, text }) => {
    // The place after a chunk's last line end is the start of the next chunk.
    const isOwn = lineNumber < lineCount - 1 || text !== "";
    const label = !isOwn ? "" : firstLine === undefined ? "…" : String(firstLine + lineNumber);
    return {
      range: new vscode.Range(lineNumber, 0, lineNumber, 0),
      renderOptions: { before: { contentText: label.padStart(width, "\u00a0") } },
    };
  });
}

function escapesIn({ lineNumber, text }: vscode.TextLine): vscode.DecorationOptions[] {
  const found = [];
  for (const { 0: escaped, index } of text.matchAll(ESCAPES)) {
    if (found.length === MOST_ESCAPES) break;
    found.push({
      range: new vscode.Range(lineNumber, index, lineNumber, index + escaped.length),
      renderOptions: { before: { contentText: drawEscapes(escaped) } },
    });
  }
  return found;
}
