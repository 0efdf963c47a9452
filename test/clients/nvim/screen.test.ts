import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { skipWithout } from "../../support/editors";
import { sandbox } from "../../support/server";
import { isolated, NVIM, numbered, PLUGIN, suite } from "./support";

const hasStatuscolumn = () =>
  !/v0\.[78]\./.test(execFileSync(NVIM, ["--version"], { encoding: "utf8" }));

/** Neovim in a terminal of its own, on a file with this content. */
async function terminal(t, content, options = "") {
  let tmux = (..._args) => "";
  t.after(async () => {
    tmux("send-keys", "Escape", ":qall!", "Enter");
    await sees(/1/, ["display-message", "-p", "#{pane_dead}"]).finally(() => tmux("kill-server"));
  });
  const box = sandbox(t);
  const path = box.file(content, "big.log");
  const env = { ...box.env, ...isolated(box.folder), LC_ALL: "C.UTF-8" };
  const config = box.file("set -g remain-on-exit on\nset -s escape-time 0\n");
  tmux = (...args) =>
    execFileSync("tmux", ["-S", box.path("tmux"), "-f", config, ...args], {
      env,
      encoding: "utf8",
    });
  const init = box.file(
    `vim.opt.runtimepath:prepend("${PLUGIN}")
    vim.o.number = true
    vim.g.chunkls = { batch_size = 6000, threshold = 1000, ${options} }`,
    "init.lua",
  );
  // A newer Neovim would start its own program again for the editor, which a wrapper cannot follow.
  const script = hasStatuscolumn()
    ? `"$@" --headless --listen ./editor 2>/dev/null </dev/null &
      until [ -S editor ]; do sleep 0.05; done; exec "$1" --server ./editor --remote-ui`
    : 'exec "$@"';
  const command = ["sh", "-c", script, "sh", NVIM, "-i", "NONE", "-u", init];
  tmux("new-session", "-d", "-x", "100", "-y", "20", "-c", box.folder, ...command);

  async function sees(pattern, query = ["capture-pane", "-p"]) {
    const deadline = Date.now() + 60_000;
    for (let screen = ""; !pattern.test(screen); screen = tmux(...query)) {
      assert.ok(Date.now() < deadline, `${pattern} is not in:\n${screen}`);
      await pause(50);
    }
  }
  await sees(/No Name/);
  tmux("send-keys", ":edit big.log", "Enter");
  return { path, sees, type: (...keys) => tmux("send-keys", ...keys) };
}

describe("Neovim's screen", { ...suite, skip: suite.skip || skipWithout("tmux", ["-V"]) }, () => {
  test("has true line numbers or none, escapes, and the statusline", async (t) => {
    const content = `${numbered(3999, (n) => `\xc3\xa9 ${n}`)}caf\xe9 here\n${numbered(1000)}`;
    const { sees, type } = await terminal(t, Buffer.from(content, "latin1"));
    await sees(/big\.log .* chunk 1\/\d+ {2}0% {2}line 1\/5,000/);
    type("/here", "Enter");
    await sees(hasStatuscolumn() ? /^ *4000 caf<e9> here$/m : /^caf<e9> here$/m);
    type("x");
    await sees(/line 4,000\/5,000 {2}[\d.]+ KiB {2}utf-8 {2}\[\+\]/);
  });

  test("CTRL-C stops a search that a macro waits for", async (t) => {
    const { sees, type } = await terminal(t, `${"a".repeat(60)}!\n${numbered(5000)}`);
    await sees(/chunk 1\//);
    type(":let @q = '/\\v(a+)+$' . nr2char(13)", "Enter", "@q");
    await sees(/search \d+% \(CTRL-C/);
    type("C-c");
    await sees(/big\.log +chunk 1\//);
    type("G");
    await sees(/line 005000/);
  });

  test('takeover = "ask" opens in chunks on C', async (t) => {
    const { sees, type } = await terminal(t, numbered(5000), 'takeover = "ask"');
    await sees(/big\.log has 58.6 KiB/);
    type("c");
    await sees(/chunk 1\/10/);
  });

  test('takeover = "ask" opens an ordinary buffer on W', async (t) => {
    const { sees, type, path } = await terminal(t, numbered(5000), 'takeover = "ask"');
    await sees(/big\.log has 58.6 KiB/);
    type("w");
    await sees(/1 line 000001/);
    type("Gdd:write", "Enter");
    await sees(/4999L/);
    assert.equal(readFileSync(path, "utf8"), numbered(4999));
  });
});
