import * as vscode from "vscode";
import { formatSize } from "../../../../protocol/limits";
import type { Stats } from "../../../node";
import manifest from "../../package.json";
import { counted, inform, number } from "../messages";
import { pickInput } from "./dialogs";
import type { FileCommand } from "./register";

/** The groups of the status bar's menu. */
const MENU = {
  Move: ["goTo", "firstChunk", "lastChunk", "showOutline"],
  Search: ["find", "replace", "occur", "loadMatches", "compare"],
  View: ["follow", "stopFollowing", "toggleHex", "toggleJson", "setEncoding", "setBatchSize"],
  File: ["saveAs", "revert", "split", "showStats", "showLog"],
};

export const tools: Record<string, FileCommand> = {
  async showMenu(file) {
    const hidden = file.following ? "follow" : "stopFollowing";
    const items = Object.entries(MENU).flatMap(([group, names]) => [
      { label: group, kind: vscode.QuickPickItemKind.Separator, command: "" },
      ...names.filter((name) => name !== hidden).map(menuItem),
    ]);
    const picked = await vscode.window.showQuickPick(items, { placeHolder: file.name });
    if (picked) await vscode.commands.executeCommand(picked.command, file.uri);
  },

  async split(file) {
    const directory = await pickInput("Split into This Folder", file.uri, true);
    if (!directory) return;
    await file.flush();
    const title = `Splitting ${file.name}`;
    const { files } = await file.ask("split", { directory: directory.fsPath }, { title });
    void inform(`Wrote ${counted(files, "file")} to ${directory.fsPath}.`);
  },

  async showStats(file) {
    await file.flush();
    const stats = await file.ask("stats", {}, { title: `Counting through ${file.name}` });
    const items = Object.entries(describe(stats)).map(([label, description]) => ({
      label,
      description,
    }));
    const placeHolder = `${file.name}: pick a figure to copy it`;
    const picked = await vscode.window.showQuickPick(items, { title: "Statistics", placeHolder });
    if (picked) await vscode.env.clipboard.writeText(picked.description);
  },
};

function menuItem(name: string) {
  const command = `chunkls.${name}`;
  const entry = manifest.contributes.commands.find((entry) => entry.command === command);
  return { label: `${entry?.icon} ${entry?.title}`, command };
}

function describe(stats: Stats): Record<string, string> {
  const lineEnds = Object.entries(stats.lineEnds)
    .filter(([, count]) => count > 0)
    .map(([eol, count]) => `${number(count)} ${eol.toUpperCase()}`);
  const where = stats.longestLineNumber ? `, on line ${number(stats.longestLineNumber)}` : "";
  return {
    Size: `${formatSize(stats.size)} (${counted(stats.size, "byte")})`,
    Encoding: stats.binary ?? `${stats.encoding}${stats.bom ? " with BOM" : ""}`,
    Lines: number(stats.lines),
    "Line ends": lineEnds.join(", ") || "none",
    "Empty lines": number(stats.emptyLines),
    "Longest line": counted(stats.longestLine, "character") + where,
    "Mean line": counted(Math.round(stats.meanLine), "character"),
    Words: number(stats.words),
    Characters: number(stats.characters),
  };
}
