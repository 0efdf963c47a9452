import { basename } from "node:path";
import * as vscode from "vscode";
import type { Client, View } from "../../node";
import type { ChunkFile, Layout, Opened } from "./chunk-file";
import { hasCode, warn } from "./messages";
import { ask } from "./server";
import { diskUri } from "./uris";

/** What brings a chunk back after a window reload or with a new server. */
export interface Place {
  /** The chunk's bytes, in a file of this size. */
  window?: { start: number; end: number; size: number };
  layout: Layout;
  following: boolean;
  modified: boolean;
}

export function placeOf({ view, layout, following }: ChunkFile): Place {
  const [{ start, end }, { size, modified }] = [view.chunk, view.file];
  return { window: { start, end, size }, layout, following, modified };
}

export function firstPlace(): Place {
  const batchSize = vscode.workspace.getConfiguration("chunkls").get<number>("batchSize");
  return { layout: { batchSize }, following: false, modified: false };
}

/** Opens a session at a place, with its unsaved edits. `recoverable` tells of any others. */
export async function openAt(
  client: Client,
  uri: vscode.Uri,
  place: Place,
): Promise<Opened & { recoverable: boolean }> {
  const path = diskUri(uri).fsPath;
  const options = { title: `Opening ${basename(path)}` };
  const opened = await ask(client, "open", { path, ...place.layout }, options);
  const { session, recoverable = false } = opened;
  let view: View = opened;
  if (place.modified) {
    if (recoverable) view = await ask(client, "recover", { session }, options).catch(unless(view));
    if (!view.file.modified) {
      void warn(
        `The unsaved edits of ${path} did not come back: the file has changed, or another window has them. Once that is closed, use "Chunks: Recover Unsaved Edits".`,
      );
    }
  }
  const { window } = place;
  if (place.following) {
    view = await ask(client, "follow", { session, enabled: true }, options);
  } else if (window) {
    const { start, end, size } = window;
    const target = size === view.file.size ? { range: { start, end } } : { offset: start };
    view = await ask(client, "chunk/goto", { session, ...target }, options);
  }
  return { client, view, recoverable: recoverable && !place.modified };
}

export async function offerRecovery(file: ChunkFile): Promise<void> {
  const message = `${file.name} has unsaved edits from an earlier session.`;
  const choice = await warn(message, "Recover", "Discard");
  if (choice === "Recover") await file.move(() => file.ask("recover", {}));
  if (choice === "Discard" && !file.isModified) await file.revert();
}

/** Edits that no longer fit the file leave it as it opened. */
function unless(opened: View): (error: unknown) => View {
  return (error) => {
    if (hasCode(error, "CONFLICT")) return opened;
    throw error;
  };
}
