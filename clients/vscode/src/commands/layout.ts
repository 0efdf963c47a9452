import * as vscode from "vscode";
import { formatSize } from "../../../../protocol/limits";
import type { Mode } from "../../../node";
import type { ChunkFile } from "../chunk-file";
import { askAndRun } from "./dialogs";
import { parseBytes } from "./parse";
import type { FileCommand } from "./register";

const OTHER = "Other…";
const ENCODINGS = (
  "utf-8 utf-16le utf-16be utf-32le utf-32be windows-1252 iso-8859-1 iso-8859-2 iso-8859-15 " +
  "windows-1250 windows-1251 koi8-r cp437 shift_jis euc-jp gb18030 big5 euc-kr"
).split(" ");

export const layout: Record<string, FileCommand> = {
  toggleHex: (file) => toggleMode(file, "hex"),
  toggleJson: (file) => toggleMode(file, "json"),
  follow: (file) => follow(file, true),
  stopFollowing: (file) => follow(file, false),

  async setEncoding(file) {
    const title = `Reopen with Encoding (now ${file.view.file.encoding})`;
    let encoding = await vscode.window.showQuickPick([...ENCODINGS, OTHER], { title });
    if (encoding === OTHER) {
      encoding = await vscode.window.showInputBox({ title, prompt: "The name of an encoding" });
    }
    if (encoding) await file.configure({ encoding });
  },

  setBatchSize(file) {
    return askAndRun(
      {
        title: "Batch Size",
        prompt: "The size of a chunk, such as 4096, 64K or 2M",
        value: formatSize(file.view.chunk.batchSize),
      },
      (text) => parseBytes(text) || undefined,
      (batchSize) => file.configure({ batchSize }),
    );
  },

  async setDelimiter(file) {
    const text = await vscode.window.showInputBox({
      title: "Delimiter",
      prompt:
        "Chunks end after this text. \\n is a line end and \\t a tab. None cuts at exact sizes",
      value: (file.layout.delimiter ?? "\n").replaceAll("\n", "\\n").replaceAll("\t", "\\t"),
    });
    if (text === undefined) return;
    await file.configure({ delimiter: text.replaceAll("\\n", "\n").replaceAll("\\t", "\t") });
  },
};

function toggleMode(file: ChunkFile, mode: Mode): Promise<void> {
  return file.configure({ mode: file.view.chunk.mode === mode ? "text" : mode });
}

function follow(file: ChunkFile, enabled: boolean) {
  return file.move(async () => {
    const view = await file.ask("follow", { enabled });
    file.following = enabled;
    return view;
  });
}
