import assert from "node:assert/strict";
import { appendFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { holds, rows, shown } from "./content";

export const modes = {
  async "follows a growing file and its matching lines, through a rotation"(code) {
    const path = await code.open("follow.log", rows());
    await code.button(/^Follow$/);
    await code.status(/Following/);
    await code.shows(shown(2560));
    await code.command("Chunks: List Matching Lines");
    await code.answer("List Matching Lines", "FATAL");
    await code.sees(".pane", /0 lines with FATAL in follow.log$/m);
    appendFileSync(path, rows(100, 2561));
    await code.shows(shown(2660));
    appendFileSync(path, `${rows(1000, 2661)}FATAL\n`);
    await code.shows("3661|FATAL");
    await code.treeRow("3661: FATAL").waitFor();
    code.replaceFile("follow.log", "anew\n");
    await code.shows("1|anew");
    await code.isDirty(false);
    await code.button("Stop Following");
    await code.status(/LF$/);
  },

  async "shows and edits hex"(code) {
    const path = await code.open("hex.log", rows());
    await code.command("Chunks: Toggle Hex Mode");
    await code.status(/Hex/);
    await code.shows(/^0+10\W+72 ?6f ?77/);
    await code.goTo("@1");
    await code.sees(".statusbar", /Ln 1, Col 14\b/);
    await code.press("Delete", "Delete");
    await code.type("61");
    await code.press("Control+s");
    await holds(path, rows().replace("row", "raw"));
    await code.command("Chunks: Toggle Hex Mode");
    await code.shows("1|raw 0000001 end");
    await code.isDirty(false);
  },

  async "lays out JSON that is all on one line"(code) {
    const records = Array.from({ length: 2000 }, (_, id) => ({ id, name: `name ${id}` }));
    await code.open("export.json", JSON.stringify(records));
    await code.status(/JSON/);
    await code.shows(/"name": ?"name 1"/);
    await code.press("Control+End");
    await code.shows(/"name": ?"name 1999"/);
    await code.command("Chunks: Toggle JSON Mode");
    await code.status(/Line 1 /);
    await code.shows(/"id":1999/);
  },

  async "changes the encoding and the batch size, splits and counts"(code) {
    const bytes = `\xc3\xa9\n${rows()}`;
    await code.open("tools.log", Buffer.from(bytes, "latin1"));
    await code.shows("1|é");
    await code.command("Chunks: Reopen with Encoding");
    await code.pick("windows-1251");
    await code.shows("1|Г©");
    await code.command("Chunks: Set Batch Size");
    await code.answer("Batch Size", "16K");
    await code.status(/Chunk 1\/3 /);

    const parts = code.path("parts");
    mkdirSync(parts);
    await code.command("Chunks: Split into Files");
    await code.choosePath("Split into This Folder", `${parts}/`);
    await code.notification(/Wrote 3 files/);
    const written = readdirSync(parts).map((name) => readFileSync(join(parts, name), "latin1"));
    assert.equal(written.join(""), bytes);

    await code.command("Chunks: Show Statistics");
    await code.sees(".quick-input-list", /Lines\s*2,561/);
  },
};
