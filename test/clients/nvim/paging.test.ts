import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { editing, editorBox, numbered, row, suite } from "./support";

describe("paging in Neovim", suite, () => {
  test(":Chunk open shows the first chunk, and the statusline tells the place", async (t) => {
    const box = editorBox(t);
    const nvim = box.start();
    await nvim.ex(`Chunk open ${box.file(numbered(5000).replaceAll("\n", "\r\n"))}`);
    assert.deepEqual((await nvim.lines()).slice(0, 2), [row(1), row(2)]);
    await nvim.until('require("chunkls").status().lines');
    await nvim.keys("2500Gx");
    const drawn = await nvim.lua(
      "return vim.api.nvim_eval_statusline(vim.wo.statusline, { maxwidth = 200 }).str",
    );
    assert.match(
      drawn,
      /chunk 6\/11 {2}(49|50)% {2}line 2,500\/5,000 {2}63.5 KiB {2}utf-8 crlf {2}\[\+\]/,
    );
    await nvim.ex("enew");
    assert.equal(await nvim.eval("&l:statusline"), "");
  });

  test("each way to move leads to its line", async (t) => {
    const { nvim } = editing(t);
    const moves = [
      [":Chunk next<CR>", 501],
      [":Chunk next 3<CR>", 2001],
      [":Chunk prev 2<CR>", 1001],
      [":Chunk last<CR>", 5000],
      [":Chunk next<CR>", 5000],
      [":Chunk first<CR>", 1],
      [":Chunk goto 7<CR>", 3001],
      [":Chunk line 4,321<CR>", 4321],
      [":Chunk line -10<CR>", 4991],
      [":Chunk offset 0x4b0<CR>", 101],
      [":Chunk offset 12k<CR>", 1025],
      [":Chunk percent 25<CR>", 1251],
      ["G", 5000],
      ["gg", 1],
      ["3333G", 3333],
      ["77gg", 77],
      ["50%", 2501],
      [":4000<CR>", 4000],
      [":$<CR>", 5000],
      ["2000k", 3000],
      ["1500j", 4500],
      ["999999G", 5000],
    ];
    for (const [keys, line] of moves) {
      await nvim.keys(keys);
      await nvim.isAt(line);
    }
    assert.equal(await nvim.messages(), "");
  });

  test("% with no count still finds the matching bracket", async (t) => {
    const { nvim } = editing(t, `(abc)\n${numbered(500)}`);
    await nvim.keys("%");
    assert.equal(await nvim.eval("col('.')"), 5);
  });

  test("extending, starting at the cursor, and the batch size", async (t) => {
    const { nvim } = editing(t);
    const span = async () => [await nvim.eval("getline(1)"), await nvim.eval("line('$')")];
    await nvim.keys(":Chunk goto 5<CR>100j:Chunk extend<CR>:Chunk extend -2<CR>");
    assert.deepEqual(await span(), [row(1001), 2000]);
    await nvim.isAt(2101);
    await nvim.ex("Chunk here");
    assert.deepEqual(await span(), [row(2101), 500]);
    for (const [argument, size] of [
      ["double", 12000],
      ["1.5k", 1536],
      ["halve", 768],
    ]) {
      await nvim.ex(`Chunk batch ${argument}`);
      assert.equal((await nvim.status()).batch_size, size);
      await nvim.isAt(2101);
    }
  });

  test("scrolling runs through the whole file, and the view never jumps", async (t) => {
    const { nvim } = editing(t, numbered(1500));
    await nvim.lua(`
      test.jumps, test.updates = 0, 0
      local function screen() return vim.fn.getline("w0") .. vim.fn.getline(".") end
      vim.api.nvim_create_autocmd("User", { pattern = "ChunklsUpdatePre", callback = function()
        test.screen = screen()
      end })
      vim.api.nvim_create_autocmd("User", { pattern = "ChunklsUpdatePost", callback = function()
        test.updates = test.updates + 1
        test.jumps = test.jumps + (test.screen == screen() and 0 or 1)
      end })`);
    await nvim.keys("j".repeat(1499));
    await nvim.isAt(1500);
    await nvim.keys("<C-b>".repeat(90));
    assert.equal(await nvim.eval("getline('w0')"), row(1));
    await nvim.keys("<C-e>".repeat(1000));
    assert.equal(await nvim.eval("getline('w0')"), row(1001));
    assert.ok((await nvim.lua("return test.updates")) >= 12);
    assert.equal(await nvim.lua("return test.jumps"), 0);
    assert.ok((await nvim.eval("line('$')")) <= 501);
  });

  test("any motion near an edge recentres, and edits and marks come along", async (t) => {
    const { nvim } = editing(t);
    await nvim.keys("400jmaA!<Esc>");
    await nvim.input("99+");
    await nvim.until('require("chunkls").status().start > 0');
    await nvim.isAt(500);
    await nvim.keys("'a");
    await nvim.isAt(401, `${row(401)}!`);
  });

  test("k on a chunk's first line goes on, and a macro runs through the file", async (t) => {
    const { nvim } = editing(t);
    await nvim.keys(":Chunk next<CR>k");
    await nvim.isAt(500);
    await nvim.keys("qq10jq300@q");
    await nvim.isAt(3510);
  });

  test("scrolling runs along a line that is longer than a chunk", async (t) => {
    const { nvim } = editing(t, `${"x".repeat(20000)}END`);
    while (!(await nvim.line()).endsWith("END")) {
      const { end } = await nvim.status();
      await nvim.input("$");
      await nvim.until(`require("chunkls").status()["end"] > ${end}`);
    }
    assert.equal(await nvim.eval("&modified"), 0);
  });

  test("the mappings and the scrolling can be turned off", async (t) => {
    const options = { mappings: false, continuous_scroll: false };
    const { nvim } = editing(t, undefined, { options });
    await nvim.keys("G");
    await nvim.keys("j");
    await nvim.isAt(500);
    assert.equal(await nvim.lua('return #vim.api.nvim_buf_get_keymap(0, "n")'), 0);
    await nvim.keys(":nmap ]] <lt>Plug>(chunkls-next)<CR>2]]");
    await nvim.isAt(1001);
  });

  test("bad arguments are refused, and nothing moves", async (t) => {
    const { nvim } = editing(t);
    const refusals = [
      ["Chunk nope", /no :Chunk nope/],
      ["Chunk line", /Expected a line/],
      ["Chunk line 0", /Expected a line/],
      ["Chunk next -1", /Expected a count, not "-1"/],
      ["Chunk goto 11", /a chunk from 1 to 10/],
      ["Chunk percent 101", /from 0 to 100/],
      ["Chunk offset x", /number of bytes/],
      ["Chunk batch 1g", /limit/],
      ["Chunk mode octal", /one of text, hex, json/],
      ["Chunk encoding nope", /nope/],
      ["Chunk first 3", /takes no argument/],
      ["Chunk open .", /folder/],
      ["2Chunk next", /No range/],
    ];
    for (const [command, message] of refusals) {
      await nvim.ex(command);
      assert.match(await nvim.messages(), message);
      await nvim.isAt(1);
    }
    assert.equal(await nvim.eval("len(getbufinfo())"), 1);
    await nvim.keys(":new<CR>:Chunk next<CR>");
    assert.match(await nvim.messages(), /shows no chunk/);
  });

  test("subcommands and their arguments complete", async (t) => {
    const { nvim } = editing(t, undefined, { name: "big one.log" });
    const completions = (line) => nvim.eval(`getcompletion('${line}', 'cmdline')`);
    assert.deepEqual(await completions("Chunk s"), [
      "save",
      "saveas",
      "search",
      "split",
      "stats",
      "status",
    ]);
    assert.deepEqual(await completions("Chunk! mode h"), ["hex"]);
    assert.deepEqual(await completions("Chunk open bi"), ["big\\ one.log"]);
  });
});
