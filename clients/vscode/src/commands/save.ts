import * as vscode from "vscode";
import type { Params } from "../../../node";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { confirm, hasCode, hint } from "../messages";
import { chunkUri, isSame, tabsOf } from "../uris";
import { pickOutput } from "./dialogs";
import { goTo } from "./navigate";
import type { FileCommand } from "./register";

export function saving(files: ChunkFiles): Record<string, FileCommand> {
  return {
    async saveAs(file) {
      const target = await pickOutput(file, "Save the Whole File As");
      if (!target) return;
      if (isSame(chunkUri(target), file.uri)) return saveFile(file);
      await write(file, { to: target.fsPath, force: true });
      await file.cleaning;
      const offset = file.view.chunk.start;
      const viewColumn = file.editor?.viewColumn;
      await goTo(await files.reveal(target, { viewColumn }), { offset });
      await vscode.window.tabGroups.close(tabsOf(file.uri), true);
    },

    revert: async (file) => (await mayDiscard(file)) && file.revert(),
    recover: (file) => file.move(() => file.ask("recover", {})),
  };
}

/** Writes the edits of all chunks. */
export async function saveFile(file: ChunkFile): Promise<void> {
  try {
    await write(file, {});
  } catch (error) {
    if (!hasCode(error, "CONFLICT")) throw error;
    const question = `Overwrite what another program wrote to ${file.name}?`;
    if (!(await confirm(question, error.message, "Overwrite"))) throw error;
    await write(file, { force: true });
  }
}

function write(file: ChunkFile, params: Omit<Params<"save">, "session">): Promise<void> {
  return file.turn(async () => {
    const { view, strategy } = await file.ask("save", params, { title: `Saving ${file.name}` });
    await file.show(view);
    if (strategy !== "none") hint(`Saved ${view.file.path}`);
  });
}

export async function mayDiscard({ name, isModified }: ChunkFile): Promise<boolean> {
  const question = `Discard the unsaved edits in all chunks of ${name}?`;
  return (
    !isModified || (await confirm(question, "This cannot be undone.", "Discard")) !== undefined
  );
}
