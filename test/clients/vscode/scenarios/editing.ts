import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { holds, row, rows, shown } from "./content";

export const editing = {
  async "saves mixed line ends and invalid bytes byte for byte"(code) {
    const [head, tail] = ["crlf  \r\nlf\t\ncaf\xe9 lone\rcr\n", "bad \xff\xfe \r\nno end "];
    const valid = "\xc3\xa9\xe2\x82\xac\n".repeat(20);
    const path = await code.open("mixed.txt", Buffer.from(head + valid + rows() + tail, "latin1"));
    await code.shows(/^3\|caf<e9>\|.+ lone<0d>\|.+cr$/u);
    await code.shows("4|é€");
    await code.goTo("3");
    await code.status(/Line 3 /);
    await code.press("End");
    await code.type(" ü ");
    await code.press("Control+End");
    await code.shows(/no end $/);
    await code.type("! ");
    await code.status(/Unsaved/);
    await code.press("Control+s");
    await holds(path, `${head.replace("cr\n", "cr \xc3\xbc \n")}${valid}${rows()}${tail}! `);
    await code.isDirty(false);
    await code.status(/LF$/);
  },

  async "edits UTF-16 after an emoji, in a chunk that starts with U+FEFF"(code) {
    const text = `\ufeff${rows(127)}${"x".repeat(14)}\n\ufeff😀 end\n`;
    const path = await code.open("wide.txt", Buffer.from(text, "utf16le"));
    await code.goTo("129");
    await code.status(/Chunk 2\/2 · Line 129 .* UTF-16LE/);
    await code.press("End", "Backspace");
    await code.type("D");
    await code.press("Control+s");
    await holds(path, Buffer.from(text.replace("😀 end", "😀 enD"), "utf16le").toString("latin1"));
  },

  async "keeps what is typed while a save runs"(code) {
    const path = await code.open("busy.log", rows());
    await code.edit(1, "a");
    await code.press("Control+s", "b", "Control+s", "c");
    await code.goTo("1000");
    await code.shows(shown(1000));
    await code.press("Control+s");
    await holds(path, `abc${rows()}`);
    await code.isDirty(false);
  },

  async "keeps edits while paging, and auto-save does not write them"(code) {
    const path = await code.open("keep.log", rows());
    await code.edit(1, "one ");
    await code.edit(1000, "two ");
    await code.goTo("2000");
    await code.shows(shown(2000));
    await code.isDirty(true);
    await code.status(/Unsaved/);
    await code.goTo("1");
    await code.shows(`1|one ${row(1)}`);
    assert.equal(readFileSync(path, "latin1"), rows());
    assert.deepEqual(await code.texts(".notification-toast"), []);
    await code.command("File: Save");
    await holds(path, `one ${rows().replace(row(1000), "two $&")}`);
  },

  async "undoes and redoes across chunks, and never brings another chunk's text"(code) {
    const path = await code.open("undo.log", rows());
    await code.edit(1, "one ");
    await code.edit(1000, "two ");
    await code.goTo("2000");
    await code.shows(shown(2000));
    await code.press("Control+z");
    await code.shows(shown(1000));
    await code.command("Undo");
    await code.shows(shown(1));
    await code.isDirty(false);
    await code.press("Control+y");
    await code.shows(`1|one ${row(1)}`);
    await code.press("Control+s");
    await holds(path, `one ${rows()}`);
  },

  async "asks before it closes with edits in another chunk"(code) {
    const path = await code.open("close.log", rows());
    const editAndClose = async (text, answer) => {
      await code.edit(1, text);
      await code.goTo("2000");
      await code.shows(shown(2000));
      await code.command("View: Close Editor");
      await code.button(answer);
    };
    await editAndClose("dropped ", "Don't Save");
    await code.noTabs();
    await code.open("close.log");
    await code.goTo("1");
    await code.shows(shown(1));
    await editAndClose("kept ", "Cancel");
    await editAndClose("saved ", /^Save$/);
    await holds(path, `saved kept ${rows()}`);
  },

  async "reverts all chunks, once that is confirmed"(code) {
    await code.open("revert.log", rows());
    await code.edit(1, "one ");
    await code.edit(1000, "two ");
    await code.command("File: Revert File");
    await code.button("Cancel");
    await code.isDirty(true);
    await code.command("File: Revert File");
    await code.button("Discard");
    await code.shows(shown(1000));
    await code.status(/LF$/);
    await code.goTo("1");
    await code.shows(shown(1));
    await code.isDirty(false);
  },

  async "saves the whole file under another name, and never one chunk"(code) {
    const path = await code.open("source.log", rows());
    await code.edit(1000, "two ");
    await code.command("File: Save As");
    await code.choosePath("Save As", code.path("target.log"));
    await code.notification(/A chunk is only a part of its file/);
    await code.press("Control+Shift+s");
    await code.choosePath("Save the Whole File As", code.path("target.log"));
    await holds(code.path("target.log"), rows().replace(row(1000), "two $&"));
    await code.sees(".tab .label-name", /^target.log$/);
    await code.shows(/^\d{3}\|/);
    await holds(path, rows());
  },

  async "keeps VS Code's own Save As from writing a chunk into another file"(code) {
    const other = code.file("other.log", rows(1000, 5001));
    await code.open("this.log", rows());
    await code.command("File: Save As");
    await code.choosePath("Save As", other);
    await code.sees(".quick-input-widget", /already exists/);
    await code.button("OK");
    await code.notification(/A chunk is only a part of its file/);
    await holds(other, rows(1000, 5001));
  },

  async "keeps typing that the encoding cannot hold, until it is put right"(code) {
    const text = `caf\xe9\n${rows()}`;
    const path = await code.open("latin.txt", Buffer.from(text, "latin1"));
    await code.command("Chunks: Reopen with Encoding");
    await code.pick("iso-8859-1");
    await code.status(/ISO-8859-1/);
    await code.edit(1, "é€");
    await code.status(/Edit refused/);
    await code.press("Alt+PageDown");
    await code.notification(/€/);
    await code.shows("1|é€café");
    await code.press("Backspace", "Control+s");
    await holds(path, `\xe9${text}`);
  },

  async "asks before it overwrites another program's change"(code) {
    const path = await code.open("conflict.log", rows());
    await code.edit(1, "mine ");
    await code.goTo("1000");
    await code.shows(shown(1000));
    code.replaceFile("conflict.log", "theirs\n");
    await code.press("Control+s");
    await code.sees(".monaco-dialog-box", /Overwrite what another program wrote/);
    await holds(path, "theirs\n");
    await code.button("Overwrite");
    await holds(path, `mine ${rows()}`);
  },
};
