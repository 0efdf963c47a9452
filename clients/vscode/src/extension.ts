import * as vscode from "vscode";
import { ChunkFiles } from "./chunk-files";
import { Comparisons } from "./commands/compare";
import { pickInput } from "./commands/dialogs";
import { finding } from "./commands/find";
import { layout } from "./commands/layout";
import { navigation } from "./commands/navigate";
import { QueryBox } from "./commands/query-box";
import { onFile, register } from "./commands/register";
import { saving } from "./commands/save";
import { tools } from "./commands/tools";
import { decorateChunks } from "./editor/margin";
import { slideAtEdges } from "./editor/scrolling";
import { showStatus } from "./editor/status";
import { ChunkFileSystem } from "./file-system";
import { log } from "./messages";
import { offerChunks, openInstead } from "./offer";
import { Server } from "./server";
import { followTabs } from "./tabs";
import { activeTab, urisOf } from "./uris";
import { Matches } from "./views/matches";
import { Outline } from "./views/outline";
import type { Row } from "./views/tree";

let stop: (() => Promise<void>) | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context.asAbsolutePath("server/server.js"));
  const files = new ChunkFiles(server, context.workspaceState);
  const [matches, comparisons, box] = [new Matches(files), new Comparisons(files), new QueryBox()];
  const flushAll = () => Promise.allSettled(files.all.map((file) => file.flush()));
  stop = () => flushAll().then(() => server.stop());

  async function open(clicked: unknown): Promise<void> {
    const tab = activeTab();
    const shown = tab && urisOf(tab).find(({ scheme }) => scheme === "file");
    const uri =
      clicked instanceof vscode.Uri ? clicked : (shown ?? (await pickInput("Open in Chunks")));
    if (uri) await openInstead(files, uri);
  }

  context.subscriptions.push(
    log,
    ...new ChunkFileSystem(files).register(),
    ...followTabs(files),
    ...offerChunks(files),
    ...decorateChunks(files),
    ...slideAtEdges(files),
    ...showStatus(files),
    ...matches.register(),
    ...new Outline(files).register(),
    ...comparisons.register(),
    ...register({
      open,
      showLog: () => log.show(),
      showOutline: () => vscode.commands.executeCommand("chunkls.outline.focus"),
      restartServer: () => flushAll().then(() => server.restart()),
      runRow: (row: Row) => row.run?.(),
      toggleMatchCase: () => box.toggle("matchCase"),
      toggleWholeWord: () => box.toggle("wholeWord"),
      toggleRegex: () => box.toggle("regex"),
      ...matches.commands,
      ...comparisons.commands,
      ...onFile(files, {
        ...navigation,
        ...finding(box, matches),
        ...saving(files),
        ...layout,
        ...tools,
        loadMatches: (file) => matches.load(file),
      }),
    }),
  );
}

/** Unsaved edits stay in the server's journal, from which the next window takes them. */
export function deactivate(): Promise<void> | undefined {
  return stop?.();
}
