import { basename } from "node:path";
import * as vscode from "vscode";
import type { Client, Method, Params, Range, Result, View } from "../../node";
import { ChunkBuffer, wire } from "./chunk-buffer";
import { hasLongLine, isTwin, PLAIN_TWIN, twinOf, WRAPPED_TWIN } from "./languages";
import { messageOf, report, roundTrip } from "./messages";
import { type AskOptions, ask } from "./server";
import { diskUri } from "./uris";

/** A pause in typing sends it, and so ends an undo step. */
const TYPING_PAUSE_MS = 400;
const REVEAL_MS = 400;
const START = new vscode.Range(0, 0, 0, 0);

export type Layout = Pick<Params<"open">, "mode" | "encoding" | "batchSize" | "delimiter">;

/** Session ids start anew with each server, so an id is never apart from its client. */
export interface Opened {
  client: Client;
  view: View;
}

/** A file that is open in chunks: a session, and the document that shows its window. */
export class ChunkFile {
  readonly buffer: ChunkBuffer;
  client: Client;
  following = false;
  /** Why the server refuses what was typed. */
  problem?: string;
  /** While VS Code is only told that the document is clean, its save must write nothing. */
  cleaning?: Thenable<void>;
  /** VS Code's save is under way. */
  isSaving = false;
  /** Auto-save writes nothing, yet would clean the tab again each time that it was made dirty. */
  isAutoSaved = false;
  private turns: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private isRefreshDue = false;
  private isClosed = false;
  /** VS Code keeps a closed document for a while. The reload of that one carries the cursor off. */
  private isLeftOver: boolean;
  private revealedAt = 0;
  private typingTimer?: NodeJS.Timeout;
  /** The twin that text mode shows. */
  private language = PLAIN_TWIN;
  private assignedLanguage?: string;

  constructor(
    readonly uri: vscode.Uri,
    { client, view }: Opened,
    /** What the user chose, as opposed to what the server detected. */
    public layout: Layout,
    private readonly hooks: { reload(): void; changed(): void },
  ) {
    this.client = client;
    this.buffer = new ChunkBuffer(uri, view, hooks.reload);
    const { document } = this.buffer;
    this.isLeftOver = document !== undefined && !this.buffer.adopt(document);
  }

  get view(): View {
    return this.buffer.view;
  }

  get name(): string {
    return basename(diskUri(this.uri).fsPath);
  }

  get isModified(): boolean {
    return this.view.file.modified || this.buffer.hasChanges;
  }

  get isBusy(): boolean {
    return this.waiting > 0;
  }

  /** Scrolling now is the editor's way to a selection, and not the user's doing. */
  get isRevealing(): boolean {
    return this.isBusy || performance.now() - this.revealedAt < REVEAL_MS;
  }

  get editor(): vscode.TextEditor | undefined {
    const { editors } = this.buffer;
    return editors.find((editor) => editor === vscode.window.activeTextEditor) ?? editors[0];
  }

  get selection(): Range {
    const { start, end } = this.editor?.selection ?? START;
    return { start: wire(start), end: wire(end) };
  }

  /** A bare request on the session. Anything that depends on what was typed belongs in a turn. */
  ask<M extends Method>(
    method: M,
    params: Omit<Params<M>, "session">,
    options?: AskOptions<M>,
  ): Promise<Result<M>> {
    const withSession = { ...params, session: this.view.session } as Params<M>;
    return ask(this.client, method, withSession, { title: `Reading ${this.name}`, ...options });
  }

  /** Runs after the turns before it, once the server has all that was typed. */
  turn<T>(run: () => Promise<T> | T): Promise<T> {
    return this.bareTurn(async () => {
      if (this.buffer.hasChanges) await this.show();
      return run();
    });
  }

  /** Sends what was typed. A scan follows this and takes no turn, so that paging goes on. */
  flush(): Promise<void> {
    return this.turn(() => {});
  }

  /** As `turn`, but leaves what was typed in the buffer. */
  bareTurn<T>(run: () => Promise<T> | T): Promise<T> {
    this.waiting++;
    const result = this.turns.then(run).finally(() => {
      if (--this.waiting === 0) this.matchDirtiness();
      this.hooks.changed();
    });
    this.turns = result.catch(() => {});
    return result;
  }

  /** Shows the view that a request gives, with the cursor where it leads. */
  move(request: () => Promise<View>): Promise<View> {
    return this.turn(async () => {
      const view = await request();
      await this.show(view);
      const { cursor } = view;
      if (cursor) this.select({ start: cursor, end: cursor });
      return view;
    });
  }

  /** Inside a turn: brings the document up to date, with `view` unless a later one is known. */
  async show(view = this.view): Promise<void> {
    if (this.isClosed) return;
    if (view.chunk.revision >= this.view.chunk.revision) this.buffer.view = view;
    await this.matchLanguage();
    while (!(await this.buffer.load())) {
      try {
        await this.buffer.send((typing) => this.ask("chunk/edit", typing));
      } catch (error) {
        this.problem = messageOf(error);
        throw error;
      }
    }
    this.problem = undefined;
    if (this.isLeftOver && this.editor) {
      this.isLeftOver = false;
      this.select(START);
    }
  }

  select({ start, end }: Range): void {
    const { editor } = this;
    if (!editor) return;
    editor.selection = new vscode.Selection(start.line, start.character, end.line, end.character);
    this.revealedAt = performance.now();
    editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  }

  /** Shows the window as the file is now, and a followed file's end if that was in sight. */
  refresh(): void {
    if (this.isRefreshDue) return;
    this.isRefreshDue = true;
    this.bareTurn(async () => {
      this.isRefreshDue = false;
      if (this.isClosed || (this.buffer.hasChanges && this.buffer.shown)) return;
      const tailing = this.following ? this.buffer.editors.filter(showsLastLine) : [];
      const { start } = this.view.chunk;
      await this.show(await this.ask("chunk/current", {}));
      const { Default, InCenter } = vscode.TextEditorRevealType;
      for (const editor of tailing) {
        const { range } = editor.document.lineAt(editor.document.lineCount - 1);
        editor.revealRange(range, this.view.chunk.start === start ? Default : InCenter);
      }
      // The next refresh must know that the editor has scrolled.
      if (tailing.length > 0) await roundTrip();
    }).catch(report);
  }

  /** Hex and JSON are laid out anew by each edit, so there typing waits until it is needed. */
  typed(): void {
    clearTimeout(this.typingTimer);
    if (this.view.chunk.mode !== "text" && this.buffer.document?.isDirty) return;
    // A refusal shows in the status bar, and in full when it stands in the way of a command.
    this.typingTimer = setTimeout(() => this.flush().catch(() => {}), TYPING_PAUSE_MS);
  }

  /** Takes a step through the history of the whole file. Returns false if there is none. */
  async travel(method: "undo" | "redo"): Promise<boolean> {
    if (this.problem && this.buffer.hasChanges) {
      this.buffer.drop();
      await this.bareTurn(() => this.show());
      return true;
    }
    return (await this.move(() => this.ask(method, {}))).cursor !== undefined;
  }

  /** Changes how the file is cut and shown, and keeps the cursor's place. */
  async configure(layout: Layout): Promise<void> {
    await this.move(async () => {
      const position = this.selection.start;
      const view = await this.ask("chunk/configure", { ...layout, position });
      this.layout = { ...this.layout, ...layout };
      return view;
    });
  }

  revert(): Promise<void> {
    this.buffer.drop();
    return this.turn(async () => this.show(await this.ask("revert", {})));
  }

  async close(): Promise<void> {
    await this.ask("close", {});
    this.isClosed = true;
    clearTimeout(this.typingTimer);
    this.buffer.drop();
  }

  /** The tab is dirty just when the file has unsaved edits, in whichever chunk. */
  matchDirtiness(): void {
    const { document } = this.buffer;
    if (!document || this.isBusy || this.isSaving || this.cleaning || this.isClosed) return;
    if (this.buffer.hasChanges || this.buffer.shown !== this.view) return;
    if (this.isModified && !document.isDirty && !this.isAutoSaved) {
      this.buffer.touch().catch(report);
    }
    if (this.isModified || !document.isDirty || !isTwin(document.languageId)) return;
    // Not in a turn: it would wait there for a save of the user's, which waits for its turn.
    this.cleaning = document.save().then((isSaved) => {
      this.cleaning = undefined;
      if (isSaved) this.matchDirtiness();
    });
  }

  private async matchLanguage(): Promise<void> {
    const { document } = this.buffer;
    if (!document) return;
    const { languageId } = document;
    if (languageId !== this.assignedLanguage) {
      this.language = isTwin(languageId) ? languageId : twinOf(languageId);
    }
    const twins = { text: this.language, hex: PLAIN_TWIN, json: twinOf("json") };
    const { mode, text } = this.view.chunk;
    this.assignedLanguage = hasLongLine(text) ? WRAPPED_TWIN : twins[mode];
    if (languageId === this.assignedLanguage) return;
    await vscode.languages.setTextDocumentLanguage(document, this.assignedLanguage);
  }
}

function showsLastLine({ document, visibleRanges }: vscode.TextEditor): boolean {
  return (visibleRanges.at(-1)?.end.line ?? 0) >= document.lineCount - 2;
}
