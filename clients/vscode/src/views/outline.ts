import * as vscode from "vscode";
import { formatSize } from "../../../../protocol/limits";
import { type ChunkSummary, drawEscapes } from "../../../node";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { goTo } from "../commands/navigate";
import { number, setContext } from "../messages";
import { moreRow, type Row, Tree } from "./tree";

const PAGE = 100;
const REFRESH_INTERVAL_MS = 200;

/** The view of the active file's chunks: those around the current one, and more on demand. */
export class Outline {
  private readonly tree = new Tree("outline", () => this.rows());
  private file?: ChunkFile;
  /** The indices that are listed. */
  private span = { from: 0, to: 0 };
  private state = "";
  private timer?: NodeJS.Timeout;
  private revealed?: string;

  constructor(private readonly files: ChunkFiles) {}

  register(): vscode.Disposable[] {
    const { view } = this.tree;
    return [
      view,
      view.onDidChangeVisibility(({ visible }) => {
        this.revealed = undefined;
        if (visible) this.refreshSoon();
      }),
      this.files.onDidChange(() => this.update()),
      this.files.onDidEndSession((file) => {
        if (file === this.file) this.file = undefined;
        this.update();
      }),
      vscode.window.onDidChangeActiveTextEditor(() => this.update()),
    ];
  }

  private update(): void {
    const file = this.files.active ?? this.file;
    const { index = 0, count, batchSize, mode } = file?.view.chunk ?? {};
    const { size, encoding, modified } = file?.view.file ?? {};
    const state = [file?.uri, index, count, batchSize, mode, encoding, modified && size].join();
    if (state === this.state) return;
    if (file !== this.file || index < this.span.from || index >= this.span.to) {
      const from = Math.max(0, index - PAGE / 2);
      this.span = { from, to: from + PAGE };
    }
    [this.file, this.state] = [file, state];
    this.tree.view.description = file?.name;
    void setContext("hasFiles", this.files.all.length > 0);
    this.refreshSoon();
  }

  private refreshSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.tree.refresh();
    }, REFRESH_INTERVAL_MS);
  }

  private async rows(): Promise<Row[]> {
    const { file, span } = this;
    if (!file) return [];
    const { from, to } = span;
    const params = { session: file.view.session, from, limit: to - from };
    const { chunks, next } = await file.client.request("chunk/list", params);
    const rows = chunks.map((chunk) => this.row(file, chunk));
    this.revealOnce(rows[chunks.findIndex(({ index }) => index === file.view.chunk.index)]);
    const more = (label: string, wider: typeof span) =>
      moreRow(`${label}/${from}/${to}`, label, () => {
        this.span = wider;
        this.tree.refresh();
      });
    if (from > 0) rows.unshift(more("Earlier chunks", { from: Math.max(0, from - PAGE), to }));
    if (next !== undefined) rows.push(more("Later chunks", { from, to: to + PAGE }));
    return rows;
  }

  private row(file: ChunkFile, { index, start, end, preview, path }: ChunkSummary): Row {
    const isCurrent = index === file.view.chunk.index;
    const label = `Chunk ${number(index + 1)}`;
    const text = drawEscapes(path ? `${path} ${preview}` : preview);
    return {
      id: `${file.uri}/${index}`,
      label,
      description: text.replace(/\s+/g, " "),
      tooltip: `${formatSize(end - start)} from offset ${number(start)}\n${text}`,
      iconPath: new vscode.ThemeIcon(isCurrent ? "arrow-right" : "blank"),
      accessibilityInformation: { label: isCurrent ? `${label}, current` : label },
      run: async () => {
        const viewColumn = file.editor?.viewColumn;
        await this.files.reveal(file.uri, { viewColumn, preserveFocus: true });
        await goTo(file, { index });
      },
    };
  }

  /** The list scrolls to the current chunk when that changes, and not when more rows come. */
  private revealOnce(row: Row | undefined): void {
    if (!row || row.id === this.revealed) return;
    this.revealed = row.id;
    const { view } = this.tree;
    // It fails only if a later refresh has dropped the row.
    setImmediate(() => view.visible && view.reveal(row).then(undefined, () => {}));
  }
}
