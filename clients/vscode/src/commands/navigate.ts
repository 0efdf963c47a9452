import * as vscode from "vscode";
import type { ChunkFile } from "../chunk-file";
import { slide } from "../editor/scrolling";
import { hint, number } from "../messages";
import { askAndRun } from "./dialogs";
import { parseTarget, type Target } from "./parse";
import type { FileCommand } from "./register";

const TOP = new vscode.Position(0, 0);

export const navigation: Record<string, FileCommand> = {
  nextChunk: (file) => page(file, "chunk/next"),
  previousChunk: (file) => page(file, "chunk/prev"),
  firstChunk: (file) => goTo(file, { edge: "start" }),
  lastChunk: (file) => goTo(file, { edge: "end" }),

  goTo(file) {
    const { lines } = file.view.file;
    return askAndRun(
      {
        title: lines === undefined ? "Go to" : `Go to (lines 1 to ${number(lines)})`,
        prompt:
          "A line (120), one from the end (-1), a percentage (50%), an offset (@1G) or a chunk (#3)",
      },
      parseTarget,
      (target, signal) => {
        if (target.index) target.index = Math.min(target.index, file.view.chunk.count - 1);
        return goTo(file, target, signal);
      },
    );
  },

  cursorUp: (file) => moveUp(file, "cursorUp"),
  cursorPageUp: (file) => moveUp(file, "cursorPageUp"),
  undo: async (file) => (await file.travel("undo")) || hint("Nothing to undo"),
  redo: async (file) => (await file.travel("redo")) || hint("Nothing to redo"),
};

export function goTo(file: ChunkFile, target: Target, signal?: AbortSignal) {
  return file.move(() => file.ask("chunk/goto", target, { signal }));
}

function page(file: ChunkFile, method: "chunk/next" | "chunk/prev") {
  return file.move(async () => {
    const { start } = file.view.chunk;
    const view = await file.ask(method, {});
    if (view.chunk.start !== start) return { ...view, cursor: TOP };
    hint(`This is the ${method === "chunk/next" ? "end" : "start"} of ${file.name}`);
    return view;
  });
}

/** For keys that move up from the chunk's first line, where nothing is left to scroll. */
async function moveUp(file: ChunkFile, command: string): Promise<void> {
  if (file.editor) await slide(file, file.editor, TOP);
  await vscode.commands.executeCommand(command);
}
