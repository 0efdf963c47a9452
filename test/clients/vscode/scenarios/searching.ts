import { holds, row, rows, shown } from "./content";

const NOTE = ".quick-input-message";
const MATCHES = ".pane:has([aria-label^='Matching Lines'])";

export const searching = {
  async "finds through the whole file, by text, case, word and regex"(code) {
    const text = rows().replace(row(700), "a Needles b").replace(row(1500), "a needle b");
    await code.open("find.log", text);
    await code.press("Control+f");
    await code.answer("Find in Whole File", "needle");
    await code.shows("700|a Needles b");
    await code.press("Enter");
    await code.sees(NOTE, /^Line 1,500$/);
    await code.press("Shift+F3");
    await code.sees(NOTE, /^Line 700$/);
    for (const key of ["Alt+c", "Alt+w"]) {
      await code.press(key);
      await code.sees(NOTE, /: on/);
      await code.press("Enter", "Enter");
      await code.sees(NOTE, /^Line 1,500, after going on from the start$/);
      await code.press(key);
    }
    await code.button("Regular Expression");
    await code.answer("Find in Whole File", "(");
    await code.sees(NOTE, /group/i);
    await code.answer("Find in Whole File", "nowhere");
    await code.sees(NOTE, /No results/);
    await code.answer("Find in Whole File", "2[0-9]00 end$");
    await code.sees(NOTE, /^Line 2,000$/);
    await code.press("Alt+r", "Escape");
    await code.command("Chunks: Find Next");
    await code.sees(".statusbar", /No results/);
  },

  async "cancels a search from its notification"(code) {
    await code.open("slow.log", `${"a".repeat(60)}!\n${rows()}`);
    await code.press("Control+f");
    await code.fill("Find in Whole File", "(a+)+$");
    await code.press("Alt+r", "Enter");
    await code.notification(/Searching slow.log/);
    await code.press("Escape");
    await code.page
      .locator(".notification-toast", { hasText: "Searching" })
      .waitFor({ state: "detached" });
    await code.command("Chunks: Find Next");
    await code.button("Cancel");
    await code.sees(".statusbar", /The search was stopped/);
    await code.command("Chunks: Find in Whole File");
    await code.button("Regular Expression");
  },

  async "replaces one by one, and all"(code) {
    const path = await code.open("replace.log", rows());
    const replace = async (pattern, replacement, way) => {
      await code.command("Chunks: Replace in Whole File");
      await code.answer("Match Case", pattern);
      await code.answer("Replace with", replacement);
      await code.pick(way);
    };
    await replace("000 end", "000 END", "Replace One by One");
    await code.shows(shown(1000));
    await code.pick("Skip");
    await code.shows(shown(2000));
    await code.pick("Replace");
    await code.notification(/Replaced 1 match /);
    await replace("row", "line", "Replace All");
    await code.notification(/Replaced 2,560 matches/);
    await code.isDirty(true);
    await code.press("Control+s");
    await holds(path, rows().replace("2000 end", "2000 END").replaceAll("row", "line"));
  },

  async "lists matching lines by chunk, and saves, loads and exports them"(code) {
    await code.open("occur.log", rows());
    await code.command("Chunks: List Matching Lines");
    await code.answer("List Matching Lines", "00 end");
    await code.sees(MATCHES, /25 lines with 00 end in occur.log\n+Chunk 1\s*2 lines/);
    await code.clickRow(/^600: /, /Line 600 /);
    await code.shows(shown(600));

    await code.command("Chunks: Export Matching Lines");
    await code.choosePath("Export Matching Lines", code.path("hits.txt"));
    await holds(
      code.path("hits.txt"),
      rows()
        .match(/.*00 end\n/g)
        .join(""),
    );
    await code.command("Chunks: Save Matching Lines");
    await code.choosePath("Save Matching Lines", code.path("hits.occur"));
    await code.sees(".statusbar", /Saved/);
    await code.command("Chunks: Clear Matching Lines");
    await code.treeRow(/^600: /).waitFor({ state: "detached" });
    await code.command("Chunks: Load Matching Lines");
    await code.choosePath("Load Matching Lines", code.path("hits.occur"));
    await code.treeRow(/^600: /).waitFor();
  },

  async "lists more matching lines on demand"(code) {
    await code.open("many.log", rows(150));
    await code.command("Chunks: List Matching Lines");
    await code.answer("List Matching Lines", "row");
    await code.sees(MATCHES, /150 lines with row in many.log$/m);
    await code.clickRow(/^2: /, /Line 2 /);
    await code.press("End");
    await code.treeRow("50 more").click();
    await code.treeRow("50 more").waitFor({ state: "detached" });
    await code.press("End");
    await code.treeRow(/^150: /).waitFor();
  },
};
