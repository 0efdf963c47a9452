import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { editing, numbered, row, suite } from "./support";

describe("modes and reports in Neovim", suite, () => {
  test("a chunk has its file's syntax, but no file type, and none with very long lines", async (t) => {
    const content = `${"select 1;\n".repeat(2000)}${"x".repeat(30_000)}\n`;
    const { nvim } = editing(t, content, { name: "dump.sql", options: { batch_size: 16_000 } });
    const colours = () => nvim.eval("[&filetype, &syntax, synID(1, 1, 1) > 0]");
    assert.deepEqual(await colours(), ["chunkls", "sql", 1]);
    await nvim.ex("Chunk offset 35000");
    assert.deepEqual(await colours(), ["chunkls", "", 0]);
    await nvim.keys("gg:edit<CR>");
    assert.deepEqual(await colours(), ["chunkls", "sql", 1]);
  });

  test("hex mode keeps the place, and takes edits", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys("3001G:Chunk mode hex<CR>");
    assert.match(await nvim.line(), /^00008ca0: 6c 69 6e 65/);
    await nvim.keys("rx:write<CR>");
    assert.match(await nvim.messages(), /xc/);
    await nvim.keys("r4:write<CR>");
    assert.match(await nvim.line(), /\|Line/);
    await nvim.ex("Chunk mode text");
    await nvim.isAt(3001, "Line 003001");
    assert.equal(readFileSync(path, "utf8"), numbered(5000).replace(row(3001), "Line 003001"));
  });

  test("each chunk of a JSON file is valid, and an edit changes only its own bytes", async (t) => {
    const content = JSON.stringify({
      rows: Array.from({ length: 2000 }, (_, id) => ({ id, name: `n${id}` })),
    });
    const { nvim, path } = editing(t, content, { name: "big.json" });
    await nvim.keys('/"n1500"<CR>lrN:write<CR>');
    assert.ok(
      JSON.parse((await nvim.lines()).join("\n")).rows.some(({ name }) => name === "N1500"),
    );
    assert.match((await nvim.status()).json_path, /^\$\.rows\[\d+\]/);
    assert.equal(readFileSync(path, "utf8"), content.replace("n1500", "N1500"));
  });

  test("the encoding and the delimiter can be chosen, and tuning asked", async (t) => {
    const { nvim } = editing(t, `é\n${numbered(5000)}`);
    await nvim.ex("Chunk encoding latin1");
    assert.equal(await nvim.line(), "Ã©");
    await nvim.ex("edit ++enc=utf-8");
    assert.equal(await nvim.line(), "é");
    await nvim.ex("Chunk delimiter 77\\n");
    assert.equal(await nvim.eval("getline('$')"), row(577));
    await nvim.keys(":Chunk tune stats<CR>:Chunk next<CR>");
    await nvim.until('require("chunkls.view").of().tuning');
    assert.match(
      await nvim.eval("execute('Chunk batch')"),
      /batch size 5.9 KiB, tuning suggests \d/,
    );
  });

  test("tuning keeps to max_batch_size, and a chosen size need not", async (t) => {
    const options = { batch_size: undefined };
    const { nvim } = editing(t, numbered(200_000), { options });
    await nvim.keys(":Chunk next<CR>".repeat(4));
    assert.ok((await nvim.status()).batch_size <= 256 * 1024);
    await nvim.ex("Chunk batch 1m");
    assert.equal((await nvim.status()).batch_size, 1024 * 1024);
  });

  test("the outline starts at the current chunk, pages, and leads to any", async (t) => {
    const { nvim } = editing(t, undefined, { options: { page_size: 4 } });
    await nvim.keys(":Chunk goto 6<CR>:Chunk outline<CR>");
    assert.match(await nvim.line(), /^6 +29.3 KiB {2}line 002501 line 002502/);
    await nvim.keys("G<CR>");
    await nvim.isAt(4501);
  });

  test("split and stats cover the whole file, with unsaved edits", async (t) => {
    const { nvim, box } = editing(t);
    await nvim.keys("Gdd:Chunk split parts<CR>");
    const parts = readdirSync(box.path("parts")).sort();
    assert.equal(
      parts.map((name) => readFileSync(box.path(`parts/${name}`), "utf8")).join(""),
      numbered(4999),
    );
    await nvim.ex("Chunk stats");
    assert.match(await nvim.messages(), /10 files written[\s\S]*59,988 bytes[\s\S]*lines +4,999 /);
  });
});
