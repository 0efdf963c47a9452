import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { skipWithoutSshd, startSshd } from "../../support/sshd";
import { editorBox, luaValue, numbered, row, suite } from "./support";

describe("ssh:// files in Neovim", { ...suite, skip: suite.skip || skipWithoutSshd() }, () => {
  test("are paged, searched, edited and saved by a server on the host", async (t) => {
    const box = editorBox(t);
    const { host, port, home, PATH } = await startSshd(t);
    const name = "it's a $(name); `x`.log";
    writeFileSync(join(home, name), numbered(5000));
    const nvim = box.start([], { env: { PATH }, options: { node: "no-node-here" } });
    await nvim.ex(`Chunk open ssh://${host}:${port}/~/${name}`);
    await nvim.keys("/4321<CR>A!<Esc>gg");
    const pid = await nvim.serverPid();
    process.kill(pid, "SIGKILL");
    await nvim.until(`require("chunkls.view").of().server.connection.pid ~= ${pid}`);
    await nvim.keys(":write<CR>:Chunk occur !<CR>");
    assert.equal(await nvim.messages(), "");
    await nvim.ex("Chunk occur-export hits.txt");
    assert.equal(readFileSync(join(home, name), "utf8"), numbered(5000).replace(row(4321), "$&!"));
    assert.equal(readFileSync(join(home, "hits.txt"), "utf8"), `${row(4321)}!\n`);
    await nvim.lua(`require("chunkls").open(${luaValue(`ssh://${host}:${port}${home}/${name}`)})`);
    assert.equal(await nvim.eval("bufnr()"), 2);
  });

  test("a host with no server, and a malformed one, are told", async (t) => {
    const box = editorBox(t);
    const { host, PATH } = await startSshd(t);
    const options = { remote_cmd: ["no such 'program'", "--stdio"] };
    const nvim = box.start([], { env: { PATH }, options });
    await nvim.ex(`Chunk open ssh://${host}/~/a.log`);
    assert.match(await nvim.messages(), /no such 'program'.*not found.*Install Node/s);
    for (const url of [
      "ssh://-V/a.log",
      `ssh://${host} x/a.log`,
      `ssh://${host}`,
      "ssh:///a.log",
    ]) {
      await nvim.ex(`Chunk open ${url}`);
      assert.match(await nvim.messages(), /write ssh:\/\/\[user@\]host/);
    }
  });
});
