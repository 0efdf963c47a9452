import assert from "node:assert/strict";
import { appendFileSync, truncateSync } from "node:fs";
import { eventually } from "../workbench";
import { rows, shown } from "./content";

export const opening = {
  async "opens from the Explorer, with the language's colours"(code) {
    code.file("dump.sql", "SELECT 'text' FROM t;\n".repeat(1000));
    await (await code.explorerRow("dump.sql")).click({ button: "right" });
    await code.menuItem("Open in Chunks");
    await code.shows("1|SELECT 'text' FROM t;");
    await code.status(/Chunk 1\/6 · Line 1 · 18% of 21.5 KiB · UTF-8 LF$/);
    const tokens = code.page.locator(".editor-instance .view-line").first().locator("span > span");
    await eventually(async () => {
      const colours = await tokens.evaluateAll((all) =>
        all.map((one) => getComputedStyle(one).color),
      );
      assert.ok(new Set(colours).size >= 3);
    });
  },

  async "opens from Reopen With"(code) {
    code.file("reopen.log", rows());
    await (await code.explorerRow("reopen.log")).click();
    await code.shows(/^row 0000001/);
    await code.command("View: Reopen Editor With");
    await code.pick("Open in Chunks");
    await code.shows(shown(1));
    await eventually(async () =>
      assert.deepEqual(await code.texts(".tab .label-name"), ["reopen.log"]),
    );
  },

  async "opens again with Reopen Closed Editor"(code) {
    await code.open("again.log", rows());
    await code.command("View: Close Editor");
    await code.noTabs();
    await code.command("View: Reopen Closed Editor");
    await code.shows(shown(1));
    await code.press("Alt+PageDown");
    await code.shows(shown(257));
  },

  async "opens at the top again, after it was closed in another chunk and mode"(code) {
    await code.open("top.log", rows());
    await code.goTo("1000");
    await code.shows(shown(1000));
    await code.command("Chunks: Toggle Hex Mode");
    await code.status(/Hex/);
    await code.command("View: Close Editor");
    await code.noTabs();
    await code.open("top.log");
    await code.shows(shown(1));
    await code.status(/Chunk 1\/10 · Line 1 /);
  },

  async "offers itself for a file of 5 GiB, and finds its end"(code) {
    const path = code.file("huge.log", rows());
    truncateSync(path, 5 * 2 ** 30);
    appendFileSync(path, `\n${rows(1000, 7001)}`);
    await (await code.explorerRow("huge.log")).click();
    await code.notification(/huge.log is 5 GiB. Open it in chunks\?/);
    await code.button("Open in Chunks");
    await code.status(/Chunk 1\/1,310,724/);
    await code.goTo("-1");
    await code.status(/Chunk 1,310,724\/1,310,724/);
  },

  async "shows a file's name as text in its messages"(code) {
    await code.open("[x](command:y) $(bug).log", rows());
    await code.press("Alt+PageUp");
    await code.sees(".statusbar", /start of \[x\]\u200b\(command:y\) \$\u200b\(bug\).log/);
  },
};
