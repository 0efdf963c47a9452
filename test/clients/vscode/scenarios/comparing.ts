import { holds, row, rows, shown } from "./content";

const [LEFT, RIGHT] = [".editor.original", ".editor.modified"];
const STATUS = '[id="chunkls.chunkls.differences"]';

export const comparing = {
  async "compares the two files that are selected in the Explorer"(code) {
    for (const name of ["a1.log", "a2.log"]) code.file(name, rows());
    await (await code.explorerRow("a1.log")).click();
    await code.treeRow("a2.log").click({ modifiers: ["Control"] });
    await code.treeRow("a2.log").click({ button: "right" });
    await code.menuItem("Compare in Chunks");
    await code.notification(/a1.log and a2.log have the same lines/);
  },

  async "steps through the differences of two whole files, and copies one"(code) {
    const changed = rows().replace(row(900), "added\n$&").replace(row(2400), "changed");
    const path = code.file("b.log", changed);
    await code.open("a.log", rows());
    await code.command("Chunks: Compare in Chunks");
    await code.choosePath("Compare With", path);
    await code.sees(STATUS, /Difference 1\/2/);
    await code.shows("900|added", RIGHT);
    await code.shows(shown(900), LEFT);
    await code.button(/^Next Difference in Whole Files/);
    await code.sees(STATUS, /Difference 2\/2/);
    await code.shows("2401|changed", RIGHT);
    await code.shows(shown(2400), LEFT);
    await code.press("Alt+F5");
    await code.sees(".statusbar", /No later difference/);
    await code.command("Chunks: Copy Difference to the Right");
    await code.shows(`2401|${row(2400)}`, RIGHT);
    await code.isDirty(true);
    await code.press("Control+s");
    await holds(path, rows().replace(row(900), "added\n$&"));
    await code.press("Shift+Alt+F5");
    await code.shows("900|added", RIGHT);
  },
};
