import * as vscode from "vscode";
import {
  type ChunkCount,
  drawEscapes,
  type Hit,
  type OccurSummary,
  type Query,
} from "../../../node";
import type { ChunkFile } from "../chunk-file";
import type { ChunkFiles } from "../chunk-files";
import { pickInput, pickOutput } from "../commands/dialogs";
import { goTo } from "../commands/navigate";
import type { Command } from "../commands/register";
import { counted, hint, inform, number, report, setContext, warn } from "../messages";
import { ask } from "../server";
import { moreRow, type Row, Tree } from "./tree";

/** Chunks, and hits within a chunk, come so many at a time. */
const PAGE = 100;
/** The chunks that hold the first so many hits start out expanded. */
const EXPANDED_HITS = 30;
const REFRESH_INTERVAL_MS = 300;
/** A row starts at most this far before its first match, which a narrow view would hide. */
const LEAD = 8;
const LONGEST_LABEL = 300;

interface Listing {
  file: ChunkFile;
  query: Query;
  summary: OccurSummary;
  state: "searching" | "stopped" | "complete";
  /** How many pages were asked for: of hits by their chunk's index, and of the chunks. */
  pages: Map<number | "chunks", number>;
  /** The matching lines that the rows stand for: Infinity if more would not show. */
  listed?: number;
  stopListening(): void;
}

/** The view of the matching lines, grouped by chunk. It holds one result at a time. */
export class Matches {
  private readonly tree = new Tree("matches", () => this.groups());
  private listing?: Listing;
  private timer?: NodeJS.Timeout;

  constructor(private readonly files: ChunkFiles) {}

  readonly commands: Record<string, Command> = {
    clearMatches: () => this.clear(),
    saveMatches: () => this.save(),
    exportMatches: () => this.export(),
  };

  register(): vscode.Disposable[] {
    const layouts = new WeakMap<ChunkFile, string>();
    return [
      this.tree.view,
      this.files.onDidEndSession((file) => file === this.listing?.file && this.set(undefined)),
      this.files.onDidChange((file) => {
        const { chunk, file: info } = file.view;
        const layout = [chunk.batchSize, chunk.mode, info.modified && info.size].join();
        if (file === this.listing?.file && layout !== layouts.get(file)) this.refresh();
        layouts.set(file, layout);
      }),
    ];
  }

  /** Resolves as soon as the scan has begun. */
  async start(file: ChunkFile, query: Query): Promise<void> {
    await file.flush();
    await new Promise<void>((begun, refused) => {
      let listing: Listing | undefined;
      const update = ({ occur, matchedLines, total }: OccurSummary, state: Listing["state"]) => {
        const summary = { occur, matchedLines, total };
        listing ??= this.list(file, query, summary, state);
        Object.assign(listing, { summary, state });
        this.refreshSoon();
        begun();
      };
      const title = `Listing the matching lines of ${file.name}`;
      file
        .ask("occur", { query, limit: 0 }, { title, onPart: (part) => update(part, "searching") })
        .then((result) => update(result, result.complete ? "complete" : "stopped"))
        .catch((error) => {
          if (!listing) return refused(error);
          if (listing === this.listing) this.set(undefined);
          report(error);
        });
    });
  }

  async load(file: ChunkFile): Promise<void> {
    const source = await pickInput("Load Matching Lines", file.uri);
    if (!source) return;
    const result = await file.ask("occur/load", { path: source.fsPath, limit: 0 });
    this.list(file, result.query, result, result.complete ? "complete" : "stopped");
    if (!result.stale) return;
    void warn(`${file.name} has changed since these lines were saved, so they may lead astray.`);
  }

  private list(file: ChunkFile, query: Query, summary: OccurSummary, state: Listing["state"]) {
    this.clear().catch(report);
    const stopListening = file.client.on("occur/changed", (changed) => {
      if (changed.occur !== summary.occur) return;
      if (changed.from < listing.summary.total) listing.listed = undefined;
      listing.summary = changed;
      this.refreshSoon();
    });
    const listing: Listing = { file, query, summary, state, pages: new Map(), stopListening };
    this.set(listing);
    // The view takes the focus from the query box, and would close it before it has its answer.
    setImmediate(() => vscode.commands.executeCommand("chunkls.matches.focus"));
    return listing;
  }

  private async clear(): Promise<void> {
    const { listing } = this;
    this.set(undefined);
    if (listing) await ask(listing.file.client, "occur/close", { occur: listing.summary.occur });
  }

  private set(listing: Listing | undefined): void {
    this.listing?.stopListening();
    this.listing = listing;
    void setContext("hasMatches", listing !== undefined);
    this.refresh();
  }

  /** A click during a refresh is lost, so the rows are left alone while they hold. */
  private refreshSoon(): void {
    this.timer ??= setTimeout(() => {
      const { listed = -1, summary } = this.listing ?? {};
      this.timer = undefined;
      this.refresh(listed < (summary?.matchedLines ?? 0));
    }, REFRESH_INTERVAL_MS);
  }

  private refresh(rowsToo = true): void {
    this.tree.view.message = this.listing && headline(this.listing);
    if (rowsToo) this.tree.refresh();
  }

  private async groups(): Promise<Row[]> {
    const { listing } = this;
    if (!listing) return [];
    const { occur } = listing.summary;
    const limit = PAGE * (listing.pages.get("chunks") ?? 1);
    const page = await this.whileListed(
      listing,
      listing.file.client.request("occur/chunks", { occur, limit }),
    );
    if (!page) return [];
    const listed = page.chunks.reduce((sum, chunk) => sum + chunk.matchedLines, 0);
    listing.listed = page.next === undefined ? listed : Infinity;
    const { Expanded, Collapsed } = vscode.TreeItemCollapsibleState;
    const rows: Row[] = page.chunks.map((chunk, i) => ({
      id: `${occur}/${chunk.index}`,
      label: `Chunk ${number(chunk.index + 1)}`,
      description: counted(chunk.matchedLines, "line"),
      collapsibleState:
        i === 0 || chunk.from + chunk.matchedLines <= EXPANDED_HITS ? Expanded : Collapsed,
      children: () => this.hits(listing, chunk),
    }));
    return page.next === undefined ? rows : [...rows, this.more(listing, "chunks", "More chunks")];
  }

  private async hits(listing: Listing, { index, from, matchedLines }: ChunkCount): Promise<Row[]> {
    const { file } = listing;
    const { occur } = listing.summary;
    const limit = Math.min(matchedLines, PAGE * (listing.pages.get(index) ?? 1));
    const page = await this.whileListed(
      listing,
      file.client.request("occur/page", { occur, from, limit }),
    );
    const rows: Row[] = (page?.hits ?? []).map((hit, i) => ({
      id: `${occur}/${index}/${i}`,
      label: labelOf(hit),
      tooltip: `${hit.line}: ${drawEscapes(hit.text)}`,
      run: () => this.visit(file, hit),
    }));
    if (limit === matchedLines) return rows;
    return [...rows, this.more(listing, index, `${number(matchedLines - limit)} more`)];
  }

  /** The rows of a result that has been closed meanwhile are of no interest, nor is their error. */
  private whileListed<T>(listing: Listing, reply: Promise<T>): Promise<T | undefined> {
    return reply.catch((error) => (listing === this.listing ? Promise.reject(error) : undefined));
  }

  private more({ summary, pages }: Listing, key: number | "chunks", label: string): Row {
    const shown = pages.get(key) ?? 1;
    return moreRow(`${summary.occur}/${key}/more-${shown}`, label, () => {
      pages.set(key, shown + 1);
      this.refresh();
    });
  }

  private async visit(file: ChunkFile, hit: Hit): Promise<void> {
    if (hit.outdated) return hint(`This line is from before ${file.name} was replaced`);
    await this.files.reveal(file.uri, { viewColumn: file.editor?.viewColumn, preserveFocus: true });
    const { cursor: start, chunk } = await goTo(file, { offset: hit.offset });
    const [match] = hit.ranges;
    if (!start || !match || chunk.mode !== "text") return;
    const character = start.character + match.end.character - match.start.character;
    file.select({ start, end: { line: start.line, character } });
  }

  private async save(): Promise<void> {
    const written = await this.write("occur/save", "Save Matching Lines", ".occur");
    if (written) hint(`Saved ${written.fsPath}`);
  }

  private async export(): Promise<void> {
    const written = await this.write("occur/export", "Export Matching Lines", ".matches.txt");
    if (written && (await inform(`Wrote ${written.fsPath}.`, "Open in Chunks"))) {
      await this.files.reveal(written);
    }
  }

  private async write(method: "occur/save" | "occur/export", title: string, suffix: string) {
    if (!this.listing) return undefined;
    const { file, summary } = this.listing;
    const target = await pickOutput(file, title, suffix);
    if (!target) return undefined;
    const params = { occur: summary.occur, path: target.fsPath, force: true };
    await ask(file.client, method, params, { title });
    return target;
  }
}

function headline({ file, query, summary, state }: Listing): string {
  const ending = { searching: " so far", stopped: " (stopped early)", complete: "" }[state];
  const lines = counted(summary.matchedLines, "line");
  return drawEscapes(`${lines} with ${query.pattern} in ${file.name}${ending}`);
}

function labelOf({ line, text, ranges }: Hit): vscode.TreeItemLabel {
  const firstMatch = ranges[0]?.start.character ?? 0;
  const start = firstMatch > LEAD ? firstMatch - LEAD : 0;
  const end = start + LONGEST_LABEL;
  const prefix = `${line}: ${start > 0 ? "…" : ""}`;
  const upTo = (index: number) => prefix + drawEscapes(text.slice(start, Math.min(index, end)));
  return {
    label: upTo(end).toWellFormed(),
    highlights: ranges
      .filter((range) => range.start.character < end)
      .map((range) => [upTo(range.start.character).length, upTo(range.end.character).length]),
  };
}
