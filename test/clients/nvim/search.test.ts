import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { editing, numbered, row, suite } from "./support";

const WORDS = { 3: "café word", 700: "Word", 1500: "wordy a/b", 2500: "word", 4800: "é word word" };
const CONTENT = numbered(5000, (n) => WORDS[n] ?? row(n));

async function check(nvim, steps) {
  for (const [keys, line, column] of steps) {
    await nvim.keys(keys);
    await nvim.isAt(line, WORDS[line]);
    if (column) assert.equal(await nvim.eval("col('.')"), column, keys);
  }
}

describe("searching in Neovim", suite, () => {
  test("/, ?, n and N go through the whole file, with counts and wrapping", async (t) => {
    const { nvim } = editing(t, CONTENT);
    await check(nvim, [
      ["/\\<lt>word\\><CR>", 3, 7],
      ["n", 2500],
      ["n", 4800, 4],
      ["n", 4800, 9],
      ["n", 3],
      ["2N", 4800, 4],
      ["?wor<CR>", 2500],
      ["n", 1500],
      ["N", 2500],
      ["gg3/<CR>", 2500],
      ["/a\\/b/<CR>", 1500, 7],
      ["/never<Esc>", 1500],
      ["/\\v^line 0+(42|4300)$<CR>", 4300],
    ]);
    assert.equal(await nvim.eval("@/"), "\\v^line 0+(42|4300)$");
    assert.equal(await nvim.eval("histget('/', -1)"), "\\v^line 0+(42|4300)$");
    assert.equal(await nvim.messages(), "");
  });

  test("* and # take the word under the cursor", async (t) => {
    const { nvim } = editing(t, CONTENT);
    await check(nvim, [
      ["3G$*", 2500],
      ["$#", 3, 7],
      ["n", 4800, 9],
      ["3G$g*", 1500],
      [":set ignorecase smartcase<CR>700G*", 2500],
      ["n", 4800],
    ]);
  });

  test("'ignorecase', 'smartcase', 'magic' and 'wrapscan' hold", async (t) => {
    const { nvim } = editing(t, CONTENT);
    await check(nvim, [
      ["10G/word<CR>", 1500],
      [":set ignorecase<CR>10G/WORD<CR>", 700],
      [":set smartcase<CR>10G/word<CR>", 700],
      ["/Word<CR>", 700],
      ["/Word\\c<CR>", 1500],
      [":set nomagic<CR>/wor\\.$<CR>", 2500],
      [":set nowrapscan<CR>/café<CR>", 2500],
    ]);
    assert.match(await nvim.messages(), /^E385/);
  });

  test("what cannot be found or translated is named", async (t) => {
    const { nvim } = editing(t, CONTENT);
    for (const [keys, message] of [
      ["n", /^E35/],
      ["/absent<CR>", /^E486: Pattern not found: absent$/],
      ["/a\\%V<CR>", /\\%V/],
      ["/word/e<CR>", /no offset/],
    ]) {
      await check(nvim, [[keys, 1]]);
      assert.match(await nvim.messages(), message);
    }
  });

  test(":Chunk search takes other syntaxes, and n repeats it", async (t) => {
    const { nvim } = editing(t, CONTENT);
    await check(nvim, [
      [":Chunk search -E (?<lt>=é )word<CR>", 3, 7],
      ["n", 4800, 4],
      [":Chunk search -b -i -w -F WORD<CR>", 2500],
      ["n", 700],
      [":Chunk search -X 61 2f ??<CR>", 1500, 7],
    ]);
  });

  test("a search sees unsaved edits, and the keys after it act on the match", async (t) => {
    const { nvim } = editing(t, CONTENT);
    await check(nvim, [["4000GA new<Esc>gg/ new<CR>Dgg/new<CR>", 1]]);
    assert.match(await nvim.messages(), /^E486/);
    await nvim.ex("normal 4500Gdd");
    await nvim.isAt(4500, row(4501));
    await nvim.keys("ggi<C-o>/line 003000<CR>!<Esc>");
    await nvim.isAt(3000, `!${row(3000)}`);
  });

  test("a long search shows progress, lets the user type and page, and can be stopped", async (t) => {
    const { nvim } = editing(t, `${"a".repeat(60)}!\n${CONTENT}`);
    for (const stop of ["<C-c>", ":Chunk cancel<CR>"]) {
      await nvim.keys("gg");
      await nvim.input(":Chunk search -E (a+)+$<CR>");
      await nvim.until('require("chunkls").statusline():find("^search %d+%%")');
      await nvim.input(":Chunk goto 3<CR>");
      await nvim.until('require("chunkls").status().chunk == 3');
      await nvim.input("Ityped <Esc>");
      await nvim.until('vim.fn.getline("."):find("^typed") and vim.fn.mode() == "n"');
      await nvim.input(stop);
      await nvim.idle();
      assert.equal((await nvim.status()).progress, undefined);
      assert.equal(await nvim.messages(), "");
    }
  });
});
