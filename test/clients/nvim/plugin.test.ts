import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { CLI, ROOT } from "../../support/server";
import { editing, editorBox, numbered, PLUGIN, row, suite } from "./support";

describe("the Neovim plugin", suite, () => {
  test("fires User events around updates and whole-file operations", async (t) => {
    const { nvim, box } = editing(t);
    await nvim.ex(
      "autocmd User Chunkls* let g:seen .= ' ' . expand('<amatch>')[7:] . get(g:chunkls_event, 'ok', '')",
    );
    for (const [keys, expected] of [
      [":Chunk next<CR>", "UpdatePre UpdatePost"],
      ["3000G", "GotoLinePre UpdatePre UpdatePost GotoLinePostv:true"],
      ["/4250<CR>", "SearchPre UpdatePre UpdatePost SearchPostv:true"],
      ["/absent<CR>", "SearchPre SearchPostv:false"],
      [":write<CR>", "WritePre .*WritePostv:true"],
      [`:Chunk diff ${box.file(numbered(4999))}<CR>`, ".*DiffPre .*DiffPostv:true"],
      [":Chunk occur 4250<CR>", "OccurPre OccurPostv:true"],
    ]) {
      await nvim.keys(`:let g:seen = ''<CR>${keys}`);
      assert.match(
        await nvim.eval("g:seen"),
        new RegExp(`^ ${expected}$`.replaceAll("v:", "(v:)?")),
      );
    }
  });

  test("has a Lua API", async (t) => {
    const box = editorBox(t);
    const nvim = box.start();
    const results = await nvim.lua(`
      local chunkls = require("chunkls")
      chunkls.setup({ batch_size = 1200, threshold = "big", colour = 1 })
      local buf = chunkls.open("${box.file(numbered(5000))}")
      local results = { chunkls.status(buf).chunks, chunkls.go({ line = -2 }), vim.fn.getline(".") }
      table.insert(results, chunkls.search("(42){2}", { syntax = "regex", backward = true }))
      table.insert(results, vim.fn.getline("."))
      chunkls.request("read", { startLine = 7, endLine = 7 }, function(_, result)
        table.insert(results, result.content)
      end)
      chunkls.wait()
      return results`);
    assert.deepEqual(results, [50, true, row(4999), true, row(4242), `${row(7)}\n`]);
    assert.match(
      await nvim.messages(),
      /threshold must be a positive whole number.*no option colour/s,
    );
  });

  test("finds the server inside its own folder, or else on PATH", async (t) => {
    const box = editorBox(t);
    const [plugin, path] = [box.path("pack/start/chunkls"), box.file(numbered(5000))];
    cpSync(PLUGIN, plugin, { recursive: true });
    mkdirSync(box.path("bin"));
    symlinkSync(CLI, box.path("bin/chunkls"));
    const env = { PATH: `${box.path("bin")}:${process.env.PATH}` };
    await box.start([path], { plugin, env }).isAt(1);
    symlinkSync(join(ROOT, "dist"), join(plugin, "dist"));
    await box.start([path], { plugin }).isAt(1);
  });

  test("says what to install, and leaves the file alone, without Node or the server", async (t) => {
    const box = editorBox(t);
    const [plugin, path] = [box.path("pack/start/chunkls"), box.file(numbered(5000))];
    cpSync(PLUGIN, plugin, { recursive: true });
    const broken = [process.execPath, "-e", "console.error('it broke'); process.exit(3)"];
    for (const [settings, advice] of [
      [{ options: { node: "no-node" } }, /no-node was not found. Install Node.js 20/],
      [{ options: { cmd: broken } }, /did not start \(it broke\)/],
      [{ plugin }, /chunkls was not found. Install the chunkls package/],
    ]) {
      const nvim = box.start(["--cmd", "let $PATH = '/nowhere'", path], settings);
      assert.match(await nvim.messages(), advice);
      await nvim.ex("write!");
      assert.equal(readFileSync(path, "utf8"), numbered(5000));
      await nvim.ex("checkhealth chunkls");
      assert.match((await nvim.lines()).join("\n"), advice);
    }
  });

  test(":checkhealth finds all in order", async (t) => {
    const nvim = editorBox(t).start();
    await nvim.ex("checkhealth chunkls");
    const report = (await nvim.lines()).join("\n");
    assert.match(report, /OK:? Node.js v\d+[\s\S]*OK:? chunkls [\d.]+ answers/);
    assert.doesNotMatch(report, /ERROR/);
  });

  test("the help has a tag for each command, option, mapping, event and function", async (t) => {
    const box = editorBox(t);
    const nvim = box.start();
    cpSync(join(PLUGIN, "doc"), box.path("doc"), { recursive: true });
    await nvim.lua('vim.cmd("helptags doc")');
    const tags = readFileSync(box.path("doc/tags"), "utf8").match(/^\S+/gm);
    const names = (table) => nvim.lua(`return vim.tbl_keys(${table})`);
    const mappings = await nvim.lua(
      'return vim.tbl_map(function(m) return m.name end, require("chunkls.keys").MAPPINGS)',
    );
    const sources = await nvim.eval(
      `join(flatten(map(glob('${PLUGIN}/lua/chunkls/*', 1, 1), 'readfile(v:val)')))`,
    );
    const events = ["Update", ...new Set(sources.match(/(?<=events\.around\(")\w+/g))];
    const kinds = [
      [
        /^:Chunk-/,
        (await names('require("chunkls.commands").SUBCOMMANDS')).map((name) => `:Chunk-${name}`),
      ],
      [
        /^chunkls-option-/,
        (await names('require("chunkls.config").OPTIONS')).map((name) => `chunkls-option-${name}`),
      ],
      [/^chunkls\.\w+\(/, (await names('require("chunkls")')).map((name) => `chunkls.${name}()`)],
      [/^<Plug>/, mappings.map((name) => `<Plug>(chunkls-${name})`)],
      [
        /^Chunkls.*(Pre|Post)$/,
        events.flatMap((name) => [`Chunkls${name}Pre`, `Chunkls${name}Post`]),
      ],
    ];
    for (const [form, expected] of kinds)
      assert.deepEqual(tags.filter((tag) => form.test(tag)).sort(), expected.sort());
  });
});
