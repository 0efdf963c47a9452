import * as vscode from "vscode";
import { ChunkError, type Client, type Notifications } from "../../node";
import { ChunkFile } from "./chunk-file";
import { hint, report, warn } from "./messages";
import { firstPlace, offerRecovery, openAt, type Place, placeOf } from "./opening";
import type { Server } from "./server";
import { chunkUri, SCHEME } from "./uris";

/** All files that are open in chunks, one session each. */
export class ChunkFiles {
  private readonly changed = new vscode.EventEmitter<ChunkFile>();
  /** A file's view or state changed. */
  readonly onDidChange = this.changed.event;
  private readonly closed = new vscode.EventEmitter<ChunkFile>();
  /** A file's session is gone, and its results with it. */
  readonly onDidEndSession = this.closed.event;
  private readonly reloads = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  readonly onDidRequestReload = this.reloads.event;
  private readonly files = new Map<string, ChunkFile>();
  private readonly opening = new Map<string, Promise<ChunkFile>>();
  private readonly heard = new WeakSet<Client>();

  constructor(
    private readonly server: Server,
    private readonly places: vscode.Memento,
  ) {
    server.onDidRestart(() => {
      for (const file of this.all) this.reopen(file).catch(report);
    });
  }

  get all(): ChunkFile[] {
    return [...this.files.values()];
  }

  get active(): ChunkFile | undefined {
    const uri = vscode.window.activeTextEditor?.document.uri;
    return uri && this.get(uri);
  }

  get(uri: vscode.Uri): ChunkFile | undefined {
    return this.files.get(uri.toString());
  }

  /** Starts a session unless there is one. Takes the URI of a file or of its chunk. */
  open(target: vscode.Uri): Promise<ChunkFile> {
    if (target.scheme !== "file" && target.scheme !== SCHEME) {
      const message = `Cannot open ${target.toString(true)} in chunks: it is not a file on disk.`;
      throw new ChunkError("NOT_A_FILE", message);
    }
    const uri = chunkUri(target);
    const key = uri.toString();
    const opening = this.opening.get(key) ?? this.start(uri);
    this.opening.set(key, opening);
    opening.catch(() => this.opening.delete(key));
    return opening;
  }

  /** Opens a file in an editor. */
  async reveal(target: vscode.Uri, options?: vscode.TextDocumentShowOptions): Promise<ChunkFile> {
    // VS Code would bring back the cursor that it last saw, in whatever chunk that was.
    const selection = this.get(chunkUri(target)) ? undefined : new vscode.Range(0, 0, 0, 0);
    const file = await this.open(target);
    await vscode.window.showTextDocument(file.uri, { ...options, selection, preview: false });
    await file.bareTurn(() => file.show());
    return file;
  }

  /** Inside a turn of the file. */
  async close(file: ChunkFile): Promise<void> {
    await file.close();
    const key = file.uri.toString();
    this.files.delete(key);
    this.opening.delete(key);
    this.closed.fire(file);
    await this.places.update(key, undefined);
  }

  private async start(uri: vscode.Uri): Promise<ChunkFile> {
    const place = this.places.get<Place>(uri.toString()) ?? firstPlace();
    const opened = await openAt(await this.client(), uri, place);
    const file: ChunkFile = new ChunkFile(uri, opened, place.layout, {
      reload: () => this.reloads.fire([{ type: vscode.FileChangeType.Changed, uri }]),
      changed: () => this.note(file),
    });
    file.following = place.following;
    this.files.set(uri.toString(), file);
    if (opened.recoverable) offerRecovery(file).catch(report);
    return file;
  }

  private reopen(file: ChunkFile): Promise<void> {
    this.closed.fire(file);
    return file.bareTurn(async () => {
      const { client, view } = await openAt(await this.client(), file.uri, placeOf(file));
      file.client = client;
      file.buffer.inherit(view);
      await file.show();
    });
  }

  private note(file: ChunkFile): void {
    if (this.get(file.uri) !== file) return;
    const [key, place] = [file.uri.toString(), placeOf(file)];
    if (JSON.stringify(place) !== JSON.stringify(this.places.get(key))) {
      void this.places.update(key, place);
    }
    this.changed.fire(file);
  }

  private async client(): Promise<Client> {
    const client = await this.server.client();
    if (this.heard.has(client)) return client;
    this.heard.add(client);
    const fileOf = (session: number) =>
      this.all.find((file) => file.client === client && file.view.session === session);
    client.on("file/changed", (news) => {
      const file = fileOf(news.session);
      if (file) changedOutside(file, news);
    });
    client.on("file/indexed", ({ session, revision, firstLine, file: info }) => {
      const file = fileOf(session);
      void file?.bareTurn(() => {
        if (file.view.chunk.revision !== revision) return;
        file.view.chunk.firstLine = firstLine;
        file.view.file.lines = info.lines;
      });
    });
    return client;
  }
}

function changedOutside(file: ChunkFile, news: Notifications["file/changed"]): void {
  if (news.file.conflict && !file.view.file.conflict) {
    void warn(`Another program changed ${file.name}. Your edits are kept: use Save As, or revert.`);
  } else if (news.reason !== "appended" && news.reason !== "edited") {
    hint(`${file.name} was ${news.reason}`);
  }
  file.refresh();
}
