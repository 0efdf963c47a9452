import * as vscode from "vscode";
import type { Query } from "../../../node";
import type { ChunkFile } from "../chunk-file";
import { messageOf, setContext } from "../messages";

const OPTIONS = {
  matchCase: { icon: "case-sensitive", name: "Match Case" },
  wholeWord: { icon: "whole-word", name: "Whole Word" },
  regex: { icon: "regex", name: "Regular Expression" },
};
export type Option = keyof typeof OPTIONS;

/** A button of the box. `run` gives a line to show in it; without one, the box closes. */
export interface Action {
  icon: string;
  tooltip: string;
  run(query: Query, signal: AbortSignal): Promise<string | undefined>;
}

/** The input box of find, replace and occur. It remembers the last pattern and options. */
export class QueryBox {
  /** The text that the last search selected. */
  lastMatch?: string;
  private pattern = "";
  private readonly options = new Set<Option>();
  private open?: { box: vscode.InputBox; isHex: boolean; run(action: number): void };

  /** In hex mode a pattern is bytes, unless it is marked as a regular expression. */
  query(file: ChunkFile): Query | undefined {
    const { pattern, options } = this;
    if (!pattern) return undefined;
    if (file.view.chunk.mode === "hex" && !options.has("regex")) return { pattern, syntax: "hex" };
    return {
      pattern,
      syntax: options.has("regex") ? "regex" : "literal",
      case: options.has("matchCase") ? "sensitive" : "insensitive",
      wholeWord: options.has("wholeWord"),
    };
  }

  /** Enter runs the first action. Closing the box, or another pattern, stops a running one. */
  show(file: ChunkFile, title: string, actions: Action[]): vscode.InputBox {
    const box = vscode.window.createInputBox();
    const toggles = Object.keys(OPTIONS) as Option[];
    let running = new AbortController();
    let presses = Promise.resolve();
    const stop = () => {
      running.abort();
      running = new AbortController();
      box.busy = false;
      box.validationMessage = undefined;
    };
    // Each press goes on from where the one before it ended.
    const run = (index: number) => {
      this.pattern = box.value;
      const [query, action, { signal }] = [this.query(file), actions[index], running];
      if (query && action) presses = presses.then(() => perform(box, action, query, signal));
    };

    box.title = title;
    box.value = this.seed(file) ?? this.pattern;
    box.buttons = [
      ...toggles.map((option) => button(OPTIONS[option].icon, OPTIONS[option].name)),
      ...actions.map(({ icon, tooltip }) => button(icon, tooltip)),
    ];
    box.onDidAccept(() => run(0));
    box.onDidChangeValue(stop);
    box.onDidTriggerButton((pressed) => {
      const index = box.buttons.indexOf(pressed);
      if (index < toggles.length) this.toggle(toggles[index]);
      else run(index - toggles.length);
    });
    box.onDidHide(() => {
      running.abort();
      setImmediate(() => box.dispose());
      if (this.open?.box !== box) return;
      this.open = undefined;
      void setContext("inQueryBox", false);
    });
    this.open = { box, isHex: file.view.chunk.mode === "hex", run };
    this.describe();
    void setContext("inQueryBox", true);
    box.show();
    return box;
  }

  /** Only asks for a query. */
  pick(file: ChunkFile, title: string): Promise<Query | undefined> {
    return new Promise((resolve) => {
      let picked: Query | undefined;
      const run = async (query: Query) => {
        picked = query;
        return undefined;
      };
      const box = this.show(file, title, [{ icon: "check", tooltip: "Continue", run }]);
      box.onDidHide(() => resolve(picked));
    });
  }

  toggle(option: Option): void {
    if (!this.options.delete(option)) this.options.add(option);
    this.describe();
  }

  /** Runs an action of the box, if one is open. */
  trigger(action: number): boolean {
    this.open?.run(action);
    return this.open !== undefined;
  }

  /** A button cannot look pressed, so the prompt tells which options are on. */
  private describe(): void {
    if (!this.open) return;
    const { box, isHex } = this.open;
    const states = Object.entries(OPTIONS).map(
      ([option, { name }]) => `${name}: ${this.options.has(option as Option) ? "on" : "off"}`,
    );
    const isBytes = isHex && !this.options.has("regex");
    box.prompt = isBytes ? "Bytes in hex, with ?? for any one" : states.join(" · ");
    box.validationMessage = undefined;
  }

  /** A selection within a line is the likely pattern, unless it is the last pattern's match. */
  private seed({ editor, view }: ChunkFile): string | undefined {
    if (!editor || editor.selection.isEmpty || !editor.selection.isSingleLine) return undefined;
    const text = editor.document.getText(editor.selection);
    if (view.chunk.mode === "hex" || text === this.lastMatch) return undefined;
    return this.options.has("regex") ? text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") : text;
  }
}

async function perform(box: vscode.InputBox, action: Action, query: Query, signal: AbortSignal) {
  if (signal.aborted) return;
  const { Info, Error: Failure } = vscode.InputBoxValidationSeverity;
  box.busy = true;
  const note = await action.run(query, signal).then(
    (message) => message && { message, severity: Info },
    (error) => ({ message: messageOf(error), severity: Failure }),
  );
  if (signal.aborted) return;
  box.busy = false;
  if (note) box.validationMessage = note;
  else box.hide();
}

function button(icon: string, tooltip: string): vscode.QuickInputButton {
  return { iconPath: new vscode.ThemeIcon(icon), tooltip };
}
