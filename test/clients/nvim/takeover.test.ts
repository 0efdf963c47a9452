import assert from "node:assert/strict";
import { appendFileSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { describe, test } from "node:test";
import { editing, editorBox, luaValue, numbered, row, suite } from "./support";

const isWhole = async (nvim) => (await nvim.eval("[line('$'), &buftype]")).join() === "5000,";

describe("taking over large files in Neovim", suite, () => {
  test("a sparse terabyte opens from the command line, so Neovim cannot have read it", async (t) => {
    const box = editorBox(t);
    const path = box.file(numbered(5000));
    truncateSync(path, 2 ** 40);
    const nvim = box.start([path], { options: { threshold: undefined } });
    assert.equal((await nvim.status()).size, 2 ** 40);
    assert.equal(await nvim.eval("expand('%:p')"), path);
    await nvim.keys("G");
    assert.equal((await nvim.status()).end, 2 ** 40);
  });

  test(":edit, splits, the argument list and a picker's calls all lead to chunks", async (t) => {
    const box = editorBox(t);
    const nvim = box.start();
    const ways = [
      (path) => `edit ${path}`,
      (path) => `vsplit ${path}`,
      (path) => `tab drop ${path}`,
      (path) => `args ${path}`,
      (path) => `lua vim.api.nvim_set_current_buf(vim.fn.bufadd("${path}"))`,
      (path) => `call bufload(bufadd("${path}")) | buffer ${path}`,
    ];
    for (const way of ways) {
      const path = box.file(numbered(5000));
      await nvim.ex(way(path));
      assert.equal((await nvim.status()).path, path);
      await nvim.keys("G");
      await nvim.isAt(5000);
    }
  });

  test("+N and + on the command line mean the file's lines", async (t) => {
    const box = editorBox(t);
    const path = box.file(numbered(5000));
    for (const [argument, line] of [
      ["+4321", 4321],
      ["+", 5000],
    ]) {
      const nvim = box.start([argument, path]);
      await nvim.idle();
      await nvim.isAt(line);
    }
  });

  test("a small file is left alone, until it has grown", async (t) => {
    const { nvim, path } = editing(t, "small\n");
    assert.equal(await nvim.lua('return package.loaded["chunkls.view"]'), undefined);
    appendFileSync(path, numbered(5000));
    await nvim.ex("edit");
    assert.equal((await nvim.status()).chunks, 10);
  });

  test("a file that has shrunk is an ordinary one when it is opened again", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.ex("bdelete");
    writeFileSync(path, "small\n");
    await nvim.keys(`:edit ${path}<CR>x:write<CR>`);
    assert.equal(await nvim.status(), undefined);
    assert.equal(readFileSync(path, "utf8"), "mall\n");
  });

  for (const options of [
    { takeover: "never" },
    { threshold: 60001 },
    { exclude_patterns: ["*.{csv,sql}"] },
    { exclude_patterns: ["*/dumps/*"] },
    { exclude_filetypes: ["sql"] },
  ]) {
    test(`${JSON.stringify(options)} leaves the file to Neovim`, async (t) => {
      const { nvim } = editing(t, undefined, { name: "dumps/big.sql", options });
      assert.ok(await isWhole(nvim));
      assert.equal(await nvim.eval("&filetype"), "sql");
    });
  }

  test("names and content stay text", async (t) => {
    const box = editorBox(t);
    const name = "a b%#|$(x)`x`'\"[1]*<cword>%{1+1}.log";
    const path = box.file(`vim: set shiftwidth=13:\n${numbered(5000)}`, name);
    for (const open of [
      `vim.cmd("edit " .. vim.fn.fnameescape(path))`,
      `require("chunkls").open(path)`,
    ]) {
      const nvim = box.start(["--cmd", "set modeline | autocmd User Chunkls* :"]);
      await nvim.lua(`local path = ${luaValue(path)}; ${open}`);
      await nvim.keys(":Chunk next<CR>ggjx:write<CR>:edit<CR>");
      assert.equal((await nvim.status()).path, path);
      assert.equal(await nvim.eval("&shiftwidth"), 8);
      assert.equal(await nvim.messages(), "");
    }
    assert.equal(readFileSync(path, "utf8").split("\n")[1], row(1).slice(2));
  });
});
