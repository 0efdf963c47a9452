import * as vscode from "vscode";
import type { ChunkFile } from "./chunk-file";
import type { ChunkFiles } from "./chunk-files";
import { saveFile } from "./commands/save";
import { confirm, messageOf, report } from "./messages";
import { reverted } from "./tabs";
import { diskUri, SCHEME, tabsOf } from "./uris";

const NOT_FOR_CHUNKS = 'A chunk is only a part of its file. Use "Chunks: Save As" for all of it.';

/**
 * Presents each file's current chunk to VS Code as a file, and turns what VS Code does with that
 * (save, revert, undo) into the same on the whole file.
 */
export class ChunkFileSystem implements vscode.FileSystemProvider {
  readonly onDidChangeFile: vscode.Event<vscode.FileChangeEvent[]>;
  private time = 0;
  /** The saves that VS Code has announced, by URI. */
  private readonly saves = new Map<string, { isManual: boolean; version: number }>();
  /** No event tells of a revert. It is a dirty document that is read, and then is clean. */
  private readonly reread = new WeakSet<ChunkFile>();

  constructor(private readonly files: ChunkFiles) {
    this.onDidChangeFile = files.onDidRequestReload;
  }

  register(): vscode.Disposable[] {
    const { workspace } = vscode;
    return [
      workspace.registerFileSystemProvider(SCHEME, this, { isCaseSensitive: true }),
      workspace.onDidChangeTextDocument((event) => this.changed(event)),
      workspace.onWillSaveTextDocument(({ document: { uri, version }, reason }) => {
        const isManual = reason === vscode.TextDocumentSaveReason.Manual;
        if (uri.scheme === SCHEME) this.saves.set(uri.toString(), { isManual, version });
      }),
      workspace.onDidSaveTextDocument((document) => this.saved(document)),
    ];
  }

  async stat(uri: vscode.Uri): Promise<vscode.FileStat> {
    const file = this.files.get(uri);
    const { type } = file ? { type: vscode.FileType.File } : await disk().stat(diskUri(uri));
    // A time that always moves makes each reload read. A size that never does keeps VS Code from
    // seeing conflicts, which only the server can judge.
    this.time = Math.max(Date.now(), this.time + 1);
    const permissions = file?.view.file.readOnly ? vscode.FilePermission.Readonly : undefined;
    return { type, ctime: 0, mtime: this.time, size: 0, permissions };
  }

  async readFile(uri: vscode.Uri): Promise<Uint8Array> {
    // VS Code's own Save As reads its target first, which then has neither a session nor a tab.
    if (!this.files.get(uri) && tabsOf(uri).length === 0) throw new Error(NOT_FOR_CHUNKS);
    const file = await this.files.open(uri);
    if (file.buffer.document?.isDirty) this.reread.add(file);
    return Buffer.from(file.buffer.text);
  }

  /** The content goes unread, since the buffer has followed each change of it. */
  async writeFile(uri: vscode.Uri): Promise<void> {
    const save = this.saves.get(uri.toString());
    const file = save ? await this.files.open(uri) : this.files.get(uri);
    if (file) this.reread.delete(file);
    if (file?.cleaning) return;
    if (!file || tabsOf(uri).length === 0) throw new Error(NOT_FOR_CHUNKS);
    // Auto-save stays on for a document that VS Code restored before it had its twin language.
    if (save?.isManual === false) {
      file.isAutoSaved = true;
      return;
    }
    file.isSaving = true;
    try {
      const detail = "This writes the edits of all chunks.";
      if (!save && !(await confirm(`Save ${file.name}?`, detail, "Save"))) {
        throw new vscode.CancellationError();
      }
      await saveFile(file);
    } catch (error) {
      file.isSaving = false;
      this.saves.delete(uri.toString());
      throw new Error(messageOf(error));
    }
  }

  readDirectory(uri: vscode.Uri): Thenable<[string, vscode.FileType][]> {
    return disk().readDirectory(diskUri(uri));
  }

  watch(): vscode.Disposable {
    return new vscode.Disposable(() => {});
  }

  readonly createDirectory = refuse;
  readonly delete = refuse;
  readonly rename = refuse;

  private saved({ uri, version }: vscode.TextDocument): void {
    const [file, save] = [this.files.get(uri), this.saves.get(uri.toString())];
    this.saves.delete(uri.toString());
    if (!file) return;
    file.isSaving = false;
    // A document that changed during its save is still dirty, but says so only at the next edit.
    if (save?.isManual && save.version !== version) file.buffer.touch().catch(report);
    else file.matchDirtiness();
  }

  private changed(event: vscode.TextDocumentChangeEvent): void {
    const { document, contentChanges, reason } = event;
    const file = this.files.get(document.uri);
    if (!file) return;
    if (reason !== undefined) this.reread.delete(file);
    if (!file.buffer.hear(event)) {
      const method = reason === vscode.TextDocumentChangeReason.Undo ? "undo" : "redo";
      file.travel(method).catch(report);
    } else if (contentChanges.length === 0 && !document.isDirty && this.reread.delete(file)) {
      reverted(file).catch(report);
    } else if (file.buffer.hasChanges) {
      file.typed();
    } else {
      file.matchDirtiness();
    }
  }
}

function disk(): vscode.FileSystem {
  return vscode.workspace.fs;
}

function refuse(uri: vscode.Uri): never {
  throw vscode.FileSystemError.NoPermissions(uri);
}
