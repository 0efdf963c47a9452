import * as vscode from "vscode";
import type { AlignedViews, Params } from "../../../node";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { counted, hint, inform, number, setContext } from "../messages";
import { ask } from "../server";
import { activeTab, SCHEME } from "../uris";
import { pickInput } from "./dialogs";
import type { Command } from "./register";

type Direction = "next" | "prev";

interface Comparison {
  a: ChunkFile;
  b: ChunkFile;
  diff: number;
  total: number;
  complete: boolean;
  /** The hunk that was shown last, and where the two windows started then. */
  shown?: { hunk: number; starts: string };
}

/** Whole-file comparisons, shown in VS Code's diff editor a pair of chunks at a time. */
export class Comparisons {
  private open: Comparison[] = [];
  private readonly status = vscode.window.createStatusBarItem(
    "differences",
    vscode.StatusBarAlignment.Right,
    102,
  );

  constructor(private readonly files: ChunkFiles) {
    this.status.name = "Chunk Differences";
    this.status.command = "chunkls.nextDifference";
    this.status.tooltip = "Next Difference in Whole Files";
  }

  readonly commands: Record<string, Command> = {
    compare: (clicked: unknown, selected: unknown) => this.pick(clicked, selected),
    nextDifference: () => this.step("next"),
    previousDifference: () => this.step("prev"),
    nextDifferingChunks: () => this.step("next", true),
    previousDifferingChunks: () => this.step("prev", true),
    copyDifferenceLeft: () => this.copy("a"),
    copyDifferenceRight: () => this.copy("b"),
  };

  register(): vscode.Disposable[] {
    this.showStatus();
    return [
      this.status,
      vscode.window.tabGroups.onDidChangeTabs(() => this.showStatus()),
      vscode.window.tabGroups.onDidChangeTabGroups(() => this.showStatus()),
      this.files.onDidEndSession((file) => {
        this.open = this.open.filter(({ a, b }) => a !== file && b !== file);
      }),
    ];
  }

  /** The Explorer passes the file that was clicked, and all that are selected. */
  private async pick(clicked: unknown, selected: unknown): Promise<void> {
    const uris = [selected, clicked].flat().filter((uri) => uri instanceof vscode.Uri);
    const first = uris[0] ?? this.files.active?.uri ?? (await pickInput("Compare This File"));
    if (!first) return;
    const second = uris.length === 3 ? uris[1] : await pickInput("Compare With", first);
    if (!second) return;
    const [a, b] = [await this.files.open(first), await this.files.open(second)];
    if (a === b) return void inform(`Pick another file to compare ${a.name} with.`);
    const title = `${a.name} ↔ ${b.name}`;
    await vscode.commands.executeCommand("vscode.diff", a.uri, b.uri, title, { preview: false });
    const comparison = await this.compare(a, b);
    if (comparison.total > 0) await this.show(comparison, { hunk: 0 });
    else if (comparison.complete) void inform(`${a.name} and ${b.name} have the same lines.`);
  }

  private async compare(a: ChunkFile, b: ChunkFile): Promise<Comparison> {
    await Promise.all([a.flush(), b.flush()]);
    const params = { a: a.view.session, b: b.view.session, limit: 0 };
    const title = `Comparing ${a.name} and ${b.name}`;
    const comparison = { ...(await ask(a.client, "diff", params, { title })), a, b };
    const older = this.open.find((other) => other.a === a && other.b === b);
    this.open = [comparison, ...this.open.filter((other) => other !== older)];
    if (older) await ask(a.client, "diff/close", { diff: older.diff });
    this.showStatus();
    return comparison;
  }

  /** A diff editor that outlived its server is compared anew. */
  private async active(): Promise<Comparison | undefined> {
    const sides = comparedUris();
    if (!sides) return undefined;
    const [a, b] = await Promise.all(sides.map((uri) => this.files.open(uri)));
    return this.open.find((other) => other.a === a && other.b === b) ?? this.compare(a, b);
  }

  private async step(direction: Direction, byChunks = false): Promise<void> {
    const comparison = await this.active();
    if (!comparison) return;
    const from = byChunks ? undefined : currentHunk(comparison);
    const hunk = from === undefined ? undefined : from + (direction === "next" ? 1 : -1);
    const exists = hunk === undefined || (hunk >= 0 && hunk < comparison.total);
    if (exists && (await this.show(comparison, hunk === undefined ? { direction } : { hunk })))
      return;
    hint(`No ${direction === "next" ? "later" : "earlier"} difference`);
  }

  private async copy(to: "a" | "b"): Promise<void> {
    const comparison = await this.active();
    const hunk = comparison && currentHunk(comparison);
    if (!comparison || hunk === undefined) return hint("Go to a difference first");
    const { a, diff } = comparison;
    await this.align(comparison, () => ask(a.client, "diff/copy", { diff, hunk, to }));
  }

  private show(comparison: Comparison, params: Omit<Params<"diff/show">, "diff">) {
    const { a, diff } = comparison;
    return this.align(comparison, () => ask(a.client, "diff/show", { diff, ...params }));
  }

  private async align(comparison: Comparison, request: () => Promise<AlignedViews>) {
    const { a, b } = comparison;
    await Promise.all([a.flush(), b.flush()]);
    const views = await request();
    if (views.hunk === undefined) return false;
    // The right side scrolls last, since the left follows it.
    await Promise.all([a.move(async () => views.a), b.turn(() => b.show(views.b))]);
    await b.move(async () => views.b);
    comparison.shown = { hunk: views.hunk, starts: startsOf(comparison) };
    this.showStatus();
    return true;
  }

  private showStatus(): void {
    const sides = comparedUris()?.map((uri) => this.files.get(uri));
    void setContext("comparing", sides !== undefined);
    const comparison = this.open.find(({ a, b }) => a === sides?.[0] && b === sides[1]);
    if (!comparison) {
      this.status.hide();
      return;
    }
    const { shown, total, complete } = comparison;
    const text = shown
      ? `Difference ${number(shown.hunk + 1)}/${number(total)}`
      : counted(total, "difference");
    this.status.text = `$(diff) ${text}${complete ? "" : " (stopped early)"}`;
    this.status.show();
  }
}

function comparedUris(): vscode.Uri[] | undefined {
  const input = activeTab()?.input;
  if (!(input instanceof vscode.TabInputTextDiff)) return undefined;
  const sides = [input.original, input.modified];
  return sides.every(({ scheme }) => scheme === SCHEME) ? sides : undefined;
}

/** Absent once either side has moved by other means. */
function currentHunk(comparison: Comparison): number | undefined {
  return comparison.shown?.starts === startsOf(comparison) ? comparison.shown.hunk : undefined;
}

function startsOf({ a, b }: Comparison): string {
  return [a.view.chunk.start, b.view.chunk.start].join();
}
