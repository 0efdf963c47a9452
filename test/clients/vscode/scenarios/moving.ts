import assert from "node:assert/strict";
import { eventually, STATUS } from "../workbench";
import { rows, shown } from "./content";

export const moving = {
  async "pages by keys and buttons, with the file's line numbers"(code) {
    await code.open("page.log", rows());
    await code.press("Alt+PageDown");
    await code.shows(shown(257));
    await code.button(/^Next Chunk/);
    await code.shows(shown(513));
    await code.status(/Chunk 3\/10 · Line 513 · 30% of 40 KiB · UTF-8 LF$/);
    await code.button(/^Previous Chunk/);
    await code.shows(shown(257));
    await code.press("Control+End");
    await code.shows(shown(2560));
    await code.press("Control+Home");
    await code.shows(shown(1));
    await code.isDirty(false);
  },

  async "goes to a line, a line from the end, an offset, a percentage and a chunk"(code) {
    await code.open("goto.log", rows());
    const lines = { "1000": 1000, "-10": 2551, "@4K": 257, "50%": 1281, "#8": 1793, "#99": 2305 };
    for (const [target, line] of Object.entries(lines)) {
      await code.goTo(target);
      await code.status(new RegExp(`Line ${line.toLocaleString("en")} `));
      await code.shows(shown(line));
    }
  },

  async "scrolls through the edges of chunks, both ways"(code) {
    await code.open("scroll.log", rows());
    await code.page.mouse.move(800, 300);
    const scrollUntil = (delta, isThere) =>
      eventually(async () => {
        await code.page.mouse.wheel(0, delta);
        const line = Number.parseInt((await code.lines())[0], 10);
        assert.ok(isThere(line), `at line ${line}`);
      });
    await scrollUntil(600, (line) => line > 400);
    await scrollUntil(-600, (line) => line === 1);
    await code.shows(shown(1));
    await code.goTo("1025");
    await code.status(/Line 1,025 /);
    await code.press("ArrowUp");
    await code.status(/Line 1,024 /);
    await code.shows(shown(1025));
  },

  async "outlines the chunks, and marks the current one"(code) {
    await code.open("outline.log", rows(256 * 130));
    await code.page.locator(STATUS).click();
    await code.pick("Show Chunk Outline");
    await code.treeRow("Chunk 1, current").waitFor();
    await code.sees(".pane", /Chunk 3\s*row 0000513 end/);
    await code.clickRow(/^Chunk 3(,|$)/, /Line 513 /);
    await code.treeRow("Chunk 3, current").waitFor();
    await code.command("Chunks: Go to End of File");
    await code.treeRow("Chunk 130, current").waitFor();
  },
};
