import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { editing, editorBox, numbered, row, suite } from "./support";

const INSERTED = numbered(1200, (n) => `new ${n}`);
const CHANGES = {
  700: "changed",
  710: "changed too",
  2000: `${INSERTED}${row(2000)}`,
  4900: "last",
};
const OTHER = numbered(5000, (n) => CHANGES[n] ?? row(n));

/** The cursor's line here and on the other side, with a star if diff mode marks it. */
const sides = (nvim) =>
  nvim.lua(`return vim.tbl_map(function(number)
    return vim.api.nvim_win_call(vim.fn.win_getid(number), function()
      return vim.fn.getline(".") .. (vim.fn.diff_hlID(".", 1) ~= 0 and "*" or "")
    end)
  end, { vim.fn.winnr(), 3 - vim.fn.winnr() })`);

describe(":Chunk diff in Neovim", suite, () => {
  test("]c and [c go through the whole files, side by side", async (t) => {
    const { nvim, box } = editing(t);
    await nvim.ex(`Chunk diff ${box.file(OTHER)}`);
    for (const [keys, ...expected] of [
      ["", "changed*", `${row(700)}*`],
      ["]c", "changed too*", `${row(710)}*`],
      ["]c", "new 1*"],
      ["]c", "last*", `${row(4900)}*`],
      ["]c", "last*", `${row(4900)}*`],
      ["<C-w>p2[c", `${row(710)}*`, "changed too*"],
      ["[c", `${row(700)}*`, "changed*"],
      ["3]c", `${row(4900)}*`, "last*"],
    ]) {
      await nvim.keys(keys);
      assert.deepEqual((await sides(nvim)).slice(0, expected.length), expected, keys);
    }
    assert.equal(await nvim.messages(), "");
  });

  test("a hunk is copied whole, though it is larger than a chunk", async (t) => {
    const { nvim, box, path } = editing(t);
    await nvim.ex(`Chunk diff ${path} ${box.file(OTHER)}`);
    await nvim.keys("2]c:Chunk diffput<CR>");
    await nvim.keys("<C-w>p]c:Chunk diffget<CR>");
    await nvim.ex("write");
    assert.equal(
      readFileSync(path, "utf8"),
      numbered(5000, (n) => (n >= 2000 && CHANGES[n]) || row(n)),
    );
  });

  test("nvim -d says that it sees one chunk", async (t) => {
    const box = editorBox(t);
    const nvim = box.start(["-d", box.file(numbered(5000)), box.file(OTHER)]);
    assert.match(await nvim.messages(), /^Diff mode sees one chunk[^\n]*$/);
  });

  test("equal files, and a missing one, are told", async (t) => {
    const { nvim, box } = editing(t);
    await nvim.ex("Chunk diff missing.log");
    assert.match(await nvim.messages(), /missing\.log/);
    assert.deepEqual(await nvim.eval("[tabpagenr('$'), len(getbufinfo())]"), [1, 1]);
    await nvim.ex(`Chunk diff ${box.file(numbered(5000))}`);
    assert.match(await nvim.messages(), /same lines/);
  });
});
