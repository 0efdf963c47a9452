import assert from "node:assert/strict";
import { appendFileSync, readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { editing, numbered, row, suite } from "./support";

const options = { page_size: 20 };
const statusline = (nvim) => nvim.lua('return require("chunkls").statusline()');

describe("occur in Neovim", suite, () => {
  test("lists hits with context, and highlights the matches", async (t) => {
    const { nvim } = editing(
      t,
      Buffer.from(`${numbered(5000, (n) => `${row(n)} \xc3\xa9`)}\xff hit\n`, "latin1"),
    );
    await nvim.ex("Chunk occur -B1 hit");
    assert.deepEqual(await nvim.eval("map(getline(1, '$'), 'strtrans(v:val)')"), [
      `5000- ${row(5000)} é`,
      "5001: <ff> hit",
    ]);
    const highlighted = await nvim.lua(`
      local namespace, texts = vim.api.nvim_get_namespaces()["chunkls.list"], {}
      for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true })) do
        if mark[4].hl_group == "ChunklsMatch" then
          table.insert(texts, vim.fn.getline(mark[2] + 1):sub(mark[3] + 1, mark[4].end_col))
        end
      end
      return texts`);
    assert.deepEqual(highlighted, ["hit"]);
    await nvim.keys("j<CR>");
    assert.deepEqual([(await nvim.status()).line, await nvim.eval("col('.')")], [5001, 3]);
  });

  test("pages through all hits, and jumps in the same view or a new one", async (t) => {
    const { nvim } = editing(t, undefined, { options });
    await nvim.ex("Chunk occur 0$");
    assert.equal(await statusline(nvim), "0$: 500 lines  1-20 of 500");
    for (const [keys, line] of [
      ["]]", 210],
      ["k", 200],
      ["j", 210],
      ["G", 5000],
      ["2[[", 4410],
      [":Chunk first<CR>", 10],
      ["333G", 3330],
    ]) {
      await nvim.keys(keys);
      assert.equal((await nvim.line()).trim(), `${line}: ${row(line)}`);
    }
    await nvim.keys("<CR>");
    await nvim.isAt(3330);
    await nvim.keys("<C-w>pjo");
    await nvim.isAt(3340);
    assert.deepEqual(await nvim.eval("[winnr('$'), bufnr() != 1]"), [3, 1]);
    assert.equal(await nvim.lua('return require("chunkls").status(1).line'), 3330);
  });

  test("hits show while the scan still runs, and stay when it is stopped", async (t) => {
    const content = `a\n${numbered(100_000)}${"a".repeat(60)}!\n`;
    const { nvim } = editing(t, content);
    await nvim.input(":Chunk occur -E ^(a+)+$<CR>");
    await nvim.until('vim.fn.getline(1) == "1: a"');
    assert.match(await statusline(nvim), /1 line so far/);
    await nvim.input("<C-c>");
    await nvim.idle();
    assert.match(await statusline(nvim), /1 line, stopped/);
  });

  test("a followed file and its hits stay live", async (t) => {
    const { nvim, path } = editing(t, undefined, { options: { page_size: 3 } });
    await nvim.ex("Chunk follow");
    await nvim.isAt(5000);
    await nvim.ex("Chunk occur ERROR");
    appendFileSync(path, "ok\nER");
    await nvim.until('vim.fn.getbufline(1, "$")[1] == "ER"');
    appendFileSync(path, `ROR\n${numbered(3000)}${"ERROR again\n".repeat(3)}`);
    await nvim.until('vim.fn.getline(".") == "8005: ERROR again"');
    await nvim.keys("gg");
    assert.equal(await nvim.line(), "5002: ERROR");
    await nvim.keys("<C-w>p");
    await nvim.until('require("chunkls").status().line == 8005');
    await nvim.ex("Chunk follow off");
    assert.equal((await nvim.status()).following, false);
  });

  test("a result is saved, loaded, exported, and counted by chunk", async (t) => {
    const { nvim, box } = editing(t);
    await nvim.keys(":Chunk occur [24]000$<CR>:Chunk occur-save hits<CR>");
    await nvim.ex("Chunk occur-export lines");
    assert.equal(readFileSync(box.path("lines"), "utf8"), `${row(2000)}\n${row(4000)}\n`);
    await nvim.messages();
    await nvim.ex("Chunk occur-export lines");
    assert.match(await nvim.messages(), /exists/);
    await nvim.keys("q:Chunk occur-load hits<CR>");
    assert.deepEqual(await nvim.lines(), [`2000: ${row(2000)}`, `4000: ${row(4000)}`]);
    await nvim.ex("Chunk occur-chunks");
    assert.deepEqual(await nvim.lines(), ["4 1 line", "8 1 line"]);
    await nvim.keys("j<CR>");
    await nvim.isAt(3501);
  });

  test("quickfix entries lead to the file's lines", async (t) => {
    const { nvim } = editing(t);
    await nvim.ex("Chunk occur 000$");
    await nvim.keys("q:Chunk occur 000$<CR>");
    await nvim.ex("Chunk quickfix");
    assert.equal(await nvim.eval("getline(2)"), `big.log|2000 col 9| ${row(2000)}`);
    for (const [keys, line] of [
      ["j<CR>", 2000],
      [":cnext<CR>", 3000],
      [":clast<CR>", 5000],
      [":cfirst<CR>", 1000],
    ]) {
      await nvim.keys(keys);
      await nvim.isAt(line);
      assert.equal(await nvim.eval("winnr('$')"), 3);
    }
  });
});
