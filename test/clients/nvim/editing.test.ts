import assert from "node:assert/strict";
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, test } from "node:test";
import { editing, editorBox, numbered, row, suite } from "./support";

const ORIGINAL = numbered(5000);
const marked = (...lines) => numbered(5000, (n) => row(n) + (lines.includes(n) ? "!" : ""));
const read = (path) => readFileSync(path, "utf8");
const mark = (line) => `${line}GA!<Esc>`;

describe("editing in Neovim", suite, () => {
  test(":write saves the edits of all chunks", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys(`${mark(10)}${mark(4000)}2000G`);
    assert.equal(await nvim.eval("&modified"), 1);
    assert.equal(read(path), ORIGINAL);
    await nvim.ex("write");
    assert.equal(read(path), marked(10, 4000));
    assert.equal(await nvim.eval("&modified"), 0);
    await nvim.isAt(2000);
  });

  test(":wq saves before it quits, and the server leaves", async (t) => {
    const { nvim, path } = editing(t);
    const pid = await nvim.serverPid();
    await nvim.keys(`${mark(4000)}gg`);
    await nvim.quit("wq");
    assert.equal(read(path), marked(4000));
    while (existsSync(`/proc/${pid}/fd/0`)) await new Promise(setImmediate);
  });

  test(":quit and :edit refuse to drop an edit in another chunk; with ! they drop it", async (t) => {
    const { nvim, box, path } = editing(t);
    await nvim.keys(`${mark(4000)}gg`);
    for (const command of ["quit", "edit", "bdelete"]) {
      await assert.rejects(nvim.lua(`vim.cmd("${command}")`), /E37|E89/);
    }
    await nvim.keys(":edit!<CR>4000G");
    await nvim.isAt(4000);
    assert.equal(await nvim.eval("&modified"), 0);
    await nvim.keys(`${mark(3000)}gg`);
    await nvim.quit("quit!");
    assert.equal(read(path), ORIGINAL);
    assert.equal(await box.start([path]).messages(), "");
  });

  test(":edit keeps the place, and :bdelete! drops the edits", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys("3000G:edit<CR>");
    await nvim.isAt(3000);
    await nvim.keys(`${mark(1)}:bdelete!<CR>`);
    await nvim.ex(`edit ${path}`);
    assert.equal(await nvim.eval("getline(1)"), row(1));
    assert.equal(await nvim.messages(), "");
  });

  test("u and CTRL-R reach across chunks, and never bring back another chunk", async (t) => {
    const { nvim } = editing(t);
    await nvim.keys(`${mark(10)}${mark(4000)}2000G`);
    await nvim.ex("undo");
    await nvim.isAt(2000);
    await nvim.keys("u");
    await nvim.isAt(4000);
    await nvim.ex("Chunk undo");
    await nvim.isAt(10);
    assert.equal(await nvim.eval("&modified"), 0);
    await nvim.keys("2<C-r>");
    await nvim.isAt(4000, `${row(4000)}!`);
  });

  test("bytes that are no text are drawn as <e9>, can be moved, and survive", async (t) => {
    const bytes = (text) => Buffer.from(text, "latin1");
    const rest = numbered(500, (n) => `${row(n)} \xc3\xa9`);
    const { nvim, path } = editing(
      t,
      bytes(`x=1\r\ncaf\xe9 \0a\rb \xf4\x8f\xb8\x81 here\n${rest}end`),
    );
    assert.match(await nvim.eval("strtrans(getline(2))"), /^caf<e9> \^@a\^Mb /);
    await nvim.keys("/here<CR>rH");
    await nvim.keys("ggr2jyyGP:write<CR>");
    const moved = "caf\xe9 \0a\rb \xf4\x8f\xb8\x81 Here\n";
    assert.deepEqual(readFileSync(path), bytes(`2=1\r\n${moved}${rest}${moved}end`));
  });

  test("a chunk can be emptied, and an empty or missing file filled", async (t) => {
    const { nvim, box, path } = editing(t);
    await nvim.keys(":Chunk next<CR>dG:write<CR>");
    assert.equal(read(path), ORIGINAL.slice(0, 6000) + ORIGINAL.slice(12000));
    await nvim.keys(":Chunk open new.txt<CR>ihello<Esc>:write<CR>");
    assert.equal(read(box.path("new.txt")), "hello\n");
    await nvim.keys("0D:write<CR>");
    assert.equal(read(box.path("new.txt")), "\n");
    await nvim.keys("dd:write<CR>");
    assert.equal(read(box.path("new.txt")), "");
  });

  test("a refused edit stays in the buffer, and holds up moves and :wq", async (t) => {
    const content = Buffer.from(`caf\xe9\n${ORIGINAL}`, "latin1");
    const { nvim, path } = editing(t, content);
    await nvim.keys(":edit ++enc=latin1<CR>A😀<Esc>");
    await nvim.keys("G:wq<CR>");
    assert.match(await nvim.messages(), /😀/);
    assert.equal(await nvim.line(), "café😀");
    await nvim.keys("uG");
    await nvim.isAt(5001, row(5000));
    assert.deepEqual(readFileSync(path), content);
  });

  test(":write FILE writes a whole copy, and :saveas goes on in the new file", async (t) => {
    const { nvim, box, path } = editing(t);
    await nvim.keys(`${mark(4000)}gg:write copy.log<CR>`);
    assert.equal(read(box.path("copy.log")), marked(4000));
    assert.equal(await nvim.eval("&modified"), 1);
    await nvim.keys(`:saveas second.log<CR>${mark(1)}:write<CR>`);
    assert.equal(read(box.path("second.log")), marked(1, 4000));
    await nvim.ex("Chunk saveas copy.log");
    assert.match(await nvim.messages(), /add ! to override/);
    await nvim.keys(`:Chunk! saveas copy.log<CR>${mark(2)}:Chunk save<CR>`);
    assert.equal(read(box.path("copy.log")), marked(1, 2, 4000));
    assert.equal(await nvim.eval("expand('%:t')"), "copy.log");
    assert.equal(read(path), ORIGINAL);
  });

  test("no form of :write puts the chunk in place of the file", async (t) => {
    const { nvim, box, path } = editing(t);
    for (const command of [
      "1,2write!",
      "noautocmd write!",
      "write >>",
      "1,2write! %",
      "w !tee %",
    ]) {
      await nvim.ex(command);
      assert.equal(read(path), ORIGINAL, command);
    }
    await nvim.ex("1,2write part.log");
    assert.equal(read(box.path("part.log")), numbered(2));
  });

  test("an append by another program is kept, and any other change holds up :write", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys(`${mark(1)}G`);
    appendFileSync(path, "more\n");
    await nvim.keys("ggr?:write<CR>");
    assert.equal(read(path), `?${marked(1).slice(1)}more\n`);
    await nvim.keys(`${mark(2)}G`);
    writeFileSync(path, `first\n${ORIGINAL}`);
    await nvim.ex("wq");
    assert.match(await nvim.messages(), /another program/);
    assert.equal(read(path), `first\n${ORIGINAL}`);
    await nvim.keys(":edit!<CR>gg");
    assert.equal(await nvim.line(), "first");
  });

  test("a second view has a place of its own, and sees the edits of the first", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys("3000G:vertical Chunk view<CR>");
    await nvim.isAt(3000);
    await nvim.keys("A!<Esc>gg<C-w>p");
    await nvim.until(`vim.fn.getline(".") == "${row(3000)}!"`);
    await nvim.keys(`${mark(4000)}:write<CR>`);
    assert.deepEqual(await nvim.eval("map(getbufinfo(), 'v:val.changed')"), [0, 0]);
    assert.equal(read(path), marked(3000, 4000));
  });

  test("text typed into a chunk that changed underneath is kept in a buffer", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys("Atyped");
    writeFileSync(path, "other\n".repeat(500));
    await nvim.keys("<Esc>:Chunk first<CR>");
    const [, buf] = /:buffer (\d+)/.exec(await nvim.messages());
    assert.equal(await nvim.eval(`getbufline(${buf}, 1)[0]`), `${row(1)}typed`);
    assert.equal(await nvim.line(), "other");
  });

  test("what is typed while the server is slow to answer is kept", async (t) => {
    const { nvim, path } = editing(t, numbered(400));
    const pid = await nvim.serverPid();
    process.kill(pid, "SIGSTOP");
    await nvim.input("A!<Esc>");
    await nvim.until('require("chunkls.view").of().sent');
    appendFileSync(path, "more\n");
    await nvim.input("o?<Esc>");
    await nvim.until('vim.fn.getline(2) == "?"');
    process.kill(pid, "SIGCONT");
    await nvim.ex("write");
    assert.equal(read(path), `${row(1)}!\n?\n${numbered(400).slice(12)}more\n`);
  });

  test("a read-only view cannot be typed in", async (t) => {
    const box = editorBox(t);
    const nvim = box.start();
    await nvim.lua(`require("chunkls").open("${box.file(ORIGINAL)}", { read_only = true })`);
    assert.deepEqual(await nvim.eval("[&modifiable, &readonly]"), [0, 1]);
    await nvim.keys("G");
    await nvim.isAt(5000);
  });
});

describe("replacing in Neovim", suite, () => {
  test("in the whole file, with groups, as one undo step", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.ex(String.raw`Chunk replace /\v(line) (\d+0)$/\2\/&/g`);
    assert.equal(await nvim.messages(), "500 substitutions in the file");
    await nvim.ex("write");
    assert.equal(read(path), ORIGINAL.replace(/line (\d+0)$/gm, "$1/$&"));
    await nvim.keys(":Chunk replace -F #line#$1&#<CR>u:write<CR>");
    assert.equal(read(path), ORIGINAL.replace(/line (\d+0)$/gm, "$1/$&"));
  });

  test(":%s says that it saw one chunk", async (t) => {
    const { nvim } = editing(t);
    await nvim.ex("%s/line/row/");
    assert.match(await nvim.messages(), /one chunk\. :Chunk replace/);
  });

  test("with confirmation, across chunks", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys(":Chunk replace /[1-9]000$/&!/c<CR>ynyq");
    await nvim.isAt(4000);
    await nvim.keys(":Chunk replace /[1-9]000$/&!/c<CR>na:write<CR>");
    assert.equal(read(path), marked(1000, 3000, 4000, 5000));
  });

  test("in a range, with and without confirmation, at empty matches", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys("2000GVj:Chunk replace /$/!/<CR>");
    await nvim.keys("3000GVjj:Chunk replace /$/!/c<CR>yny:write<CR>");
    assert.equal(read(path), marked(2000, 2001, 3000, 3002));
  });
});

describe("when Neovim or the server dies", suite, () => {
  test("the server is restarted, with the edits it had and those it had not", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys(`${mark(10)}3000G:Chunk view<CR>${mark(4000)}jA!`);
    for (let deaths = 0; deaths < 2; deaths++) {
      const pid = await nvim.serverPid();
      process.kill(pid, "SIGKILL");
      await nvim.until(`require("chunkls.server").get().connection.pid ~= ${pid}`);
      await nvim.keys("<Esc>:Chunk here<CR>");
    }
    await nvim.ex("write");
    await nvim.isAt(4001, `${row(4001)}!`);
    assert.equal(await nvim.messages(), "");
    assert.equal(read(path), marked(10, 4000, 4001));
  });

  test("an edit that the server never answered is sent again, once", async (t) => {
    const { nvim, path } = editing(t);
    await nvim.keys(`${mark(10)}3000G`);
    const pid = await nvim.serverPid();
    process.kill(pid, "SIGSTOP");
    await nvim.input("A!<Esc>");
    await nvim.until('require("chunkls.view").of().sent');
    process.kill(pid, "SIGKILL");
    await nvim.ex("write");
    await nvim.isAt(3000, `${row(3000)}!`);
    assert.equal(read(path), marked(10, 3000));
  });

  for (const signal of ["SIGKILL", "SIGTERM"]) {
    test(`after Neovim's ${signal}, :Chunk recover brings the edits back`, async (t) => {
      const { nvim, box, path } = editing(t);
      const pid = await nvim.serverPid();
      await nvim.keys(`${mark(10)}${mark(4000)}G`);
      nvim.child.kill(signal);
      await nvim.exited;
      while (existsSync(`/proc/${pid}/fd/0`)) await new Promise(setImmediate);
      const next = box.start([path]);
      assert.match(await next.messages(), /:Chunk recover/);
      await next.keys(":Chunk recover<CR>:write<CR>");
      assert.equal(read(path), marked(10, 4000));
    });
  }
});
