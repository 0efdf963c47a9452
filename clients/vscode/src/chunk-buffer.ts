import * as vscode from "vscode";
import { ChunkError, type Params, type Position, type View } from "../../node";
import { hasCode, log, roundTrip, warn } from "./messages";
import { isSame } from "./uris";

/** VS Code does not say when it passes over a reload, so the buffer asks again after this long. */
const RELOAD_PATIENCE_MS = 2000;
const MOST_LOAD_ATTEMPTS = 30;

type Typing = Omit<Params<"chunk/edit">, "session">;

/**
 * Keeps a text document equal to the server's chunk, and tells what the user typed from all the
 * other ways in which a document changes. Only typing ever reaches the server.
 */
export class ChunkBuffer {
  /** The view that the document's text stems from. Absent if the server knows no such view. */
  private base?: View;
  private changes: NonNullable<Typing["changes"]> = [];
  /** Typing makes a document dirty and a reload does not, but that news comes after the change. */
  private isTyped = false;
  /** VS Code's own undo ran, so the text may be another chunk's. */
  private isAstray = false;
  /** The document may hold text from before this session, which the session has not seen. */
  private isInherited = true;
  private isSending = false;
  private onChange?: () => void;

  constructor(
    private readonly uri: vscode.Uri,
    /** What the document is to show. */
    public view: View,
    private readonly requestReload: () => void,
  ) {}

  get document(): vscode.TextDocument | undefined {
    return vscode.workspace.textDocuments.find(({ uri }) => isSame(uri, this.uri));
  }

  get editors(): vscode.TextEditor[] {
    return vscode.window.visibleTextEditors.filter(({ document }) =>
      isSame(document.uri, this.uri),
    );
  }

  /** VS Code would drop a leading U+FEFF as a BOM, so a character as wide stands in for it. */
  get text(): string {
    return this.view.chunk.text.replace(/^\ufeff/, "\u2060");
  }

  get shown(): View | undefined {
    return this.base;
  }

  get hasChanges(): boolean {
    return this.changes.length > 0;
  }

  /** Returns false for a step of VS Code's own history, which the buffer cannot follow. */
  hear({ document, contentChanges, reason }: vscode.TextDocumentChangeEvent): boolean {
    let isFollowed = true;
    if (contentChanges.length > 0 && (this.isSending || !this.adopt(document))) {
      // Earlier changes that never made the document dirty were a reload of some other text.
      if (this.hasChanges && !this.isTyped) this.drop();
      isFollowed = reason === undefined;
      this.isAstray ||= !isFollowed;
      for (const { range, text } of this.isAstray ? [] : contentChanges) {
        this.changes.push({ range: { start: wire(range.start), end: wire(range.end) }, text });
      }
    }
    this.isTyped ||= this.hasChanges && document.isDirty;
    if (contentChanges.length > 0) this.onChange?.();
    return isFollowed;
  }

  /** Whether the document shows the view, which then is the base of what is typed next. */
  adopt(document: vscode.TextDocument): boolean {
    if (textOf(document) !== this.text) return false;
    this.drop();
    this.base = this.view;
    this.isInherited = false;
    return true;
  }

  /** Gives up what was typed. */
  drop(): void {
    this.base = undefined;
    this.changes = [];
    this.isTyped = this.isAstray = false;
  }

  /** The session is a new one, to which earlier revisions mean nothing. */
  inherit(view: View): void {
    this.view = view;
    this.drop();
    this.isInherited = true;
  }

  /** Sends what was typed, if anything. Typing that `edit` refuses stays in the buffer. */
  async send(edit: (typing: Typing) => Promise<View>): Promise<void> {
    if (this.hasChanges && !this.isTyped) await roundTrip();
    const { document, base } = this;
    if (!this.hasChanges) return;
    if (!document || !this.isTyped) return this.drop();
    if (!base) return this.rescue(document);

    const [changes, text] = [[...this.changes], textOf(document)];
    this.isSending = true;
    try {
      this.view = await edit({ revision: base.chunk.revision, changes });
    } catch (error) {
      if (!hasCode(error, "STALE")) throw error;
      return await this.rescue(document);
    } finally {
      this.isSending = false;
    }
    this.changes.splice(0, changes.length);
    this.isTyped &&= this.hasChanges;
    // Positions hold in the reply's text as long as it starts with what was sent.
    this.base = this.text.startsWith(text) ? this.view : undefined;
  }

  /** Puts the view into the document. Returns false if there is typing to send first. */
  async load(): Promise<boolean> {
    for (let attempt = 0; attempt < MOST_LOAD_ATTEMPTS; attempt++) {
      const { document } = this;
      if (!document || this.adopt(document)) return true;
      if (this.hasChanges) return false;
      if (this.isInherited && document.isDirty) {
        await this.rescue(document);
      }
      this.isInherited = false;
      // A reload keeps the tab clean, but passes over a dirty document, which may not know it is.
      const mayBeDirty = document.isDirty || attempt % 3 === 2;
      await (mayBeDirty ? this.replaceText(document) : this.reload(document));
    }
    throw new ChunkError("INTERNAL", "VS Code did not take the chunk. Close it and open it again.");
  }

  /** Makes the tab dirty with an edit that changes nothing. */
  async touch(): Promise<void> {
    const [editor] = this.editors;
    if (!editor) return;
    const { document } = editor;
    const start = document.validateRange(new vscode.Range(0, 0, 1, 0));
    await editor.edit((edit) => edit.replace(start, document.getText(start)));
  }

  private async reload(document: vscode.TextDocument): Promise<void> {
    if (document.encoding !== "utf8") {
      // VS Code refuses this for a dirty document, which a later attempt then edits instead.
      const reopened = await vscode.workspace
        .openTextDocument(this.uri, { encoding: "utf8" })
        .then(undefined, (error) => log.debug(String(error)));
      if (!reopened || this.adopt(document)) return;
    }
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, RELOAD_PATIENCE_MS);
      this.onChange = () => {
        clearTimeout(timer);
        resolve();
      };
      this.requestReload();
    });
  }

  private async replaceText(document: vscode.TextDocument): Promise<void> {
    const { range, text } = differingLines(document, this.text);
    const { version } = document;
    // A workspace edit is the last resort, since VS Code first diffs it character by character.
    const isDone = await this.editors[0]?.edit((edit) => edit.replace(range, text));
    if (isDone || document.version !== version) return;
    const edit = new vscode.WorkspaceEdit();
    edit.replace(this.uri, range, text);
    await vscode.workspace.applyEdit(edit);
  }

  /** Typing that has no place in the file any more goes to an editor of its own. */
  private async rescue(document: vscode.TextDocument): Promise<void> {
    const content = document.getText();
    this.drop();
    log.warn(`Could not apply what was typed in ${this.uri.fsPath}`);
    const copy = await vscode.workspace.openTextDocument({ content });
    const viewColumn = vscode.ViewColumn.Beside;
    await vscode.window.showTextDocument(copy, { viewColumn, preserveFocus: true, preview: false });
    void warn(
      `${this.view.file.path} changed under your last edits, so they were not applied. The chunk as you had it is in an untitled editor.`,
    );
  }
}

/** VS Code's positions have getters, which JSON leaves out. */
export function wire({ line, character }: Position): Position {
  return { line, character };
}

function textOf(document: vscode.TextDocument): string {
  const text = document.getText();
  return document.eol === vscode.EndOfLine.LF ? text : text.replaceAll("\r\n", "\n");
}

/** The edit that turns a document into `text`, and leaves the equal lines at both ends alone. */
function differingLines(document: vscode.TextDocument, text: string) {
  const [old, lines] = [textOf(document), text].map((whole) => whole.split("\n"));
  const most = Math.min(old.length, lines.length) - 1;
  let [head, tail] = [0, 0];
  while (head < most && old[head] === lines[head]) head++;
  while (head + tail < most && old.at(-1 - tail) === lines.at(-1 - tail)) tail++;
  const { end } = document.lineAt(old.length - 1 - tail).range;
  return {
    range: new vscode.Range(new vscode.Position(head, 0), end),
    text: lines.slice(head, lines.length - tail).join("\n"),
  };
}
