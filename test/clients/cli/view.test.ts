import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { LAST_WORDS, writeDemoLog } from "../../../clients/cli/demo-log";
import { skipWithout } from "../../support/editors";
import { sandbox } from "../../support/server";
import { homeIn, REPORT } from "./editors";
import { chunkls, chunklsOnTerminal } from "./support";

const CONFIGURATIONS = {
  // It resets 'runtimepath', as lazy.nvim does.
  nvim: [
    "a home/.config/nvim/init.lua",
    `vim.o.runtimepath = vim.env.VIMRUNTIME
    vim.api.nvim_create_autocmd("VimEnter", { callback = vim.schedule_wrap(function()
      assert(vim.fn.exists(":Chunk") == 2)
      ${REPORT.nvim}
    end) })`,
  ],
  emacs: ["a home/.emacs.d/init.el", `(add-hook 'emacs-startup-hook (lambda () ${REPORT.emacs}))`],
};

for (const [editor, [name, configuration]] of Object.entries(CONFIGURATIONS)) {
  const options = { skip: skipWithout(editor) || skipWithout("script"), timeout: 120_000 };
  test(`opens ${editor} with the client and the user's own configuration`, options, async (t) => {
    const box = sandbox(t);
    box.file(configuration, name);
    box.file("one\r\ntwo\r\n", `-a "b' %|$(c).log`);
    const env = { ...homeIn(box), SHOWN: box.path("shown"), EDITOR: `/bin/${editor} -x` };
    const { status } = await chunklsOnTerminal(box, ["view", "--", `-a "b' %|$(c).log`], env);
    assert.equal(status, 0);
    assert.match(readFileSync(env.SHOWN, "utf8"), /^one\ntwo\n+$/);
  });
}

test("with no terminal it prints the first chunk of a path that counts from npm's caller", async (t) => {
  const box = sandbox(t);
  box.file("a line\n".repeat(10_000), "logs/a.log");
  const env = { INIT_CWD: box.path("logs") };
  const { status, stdout, stderr } = await chunkls(box, ["start", "a.log"], { env });
  assert.equal(status, 0);
  assert.match(stdout, /^(a line\n){100,2000}$/);
  assert.match(stderr, /chunk 1 of \d+ of a\.log/);
});

test("with no editor it says how to get one", async (t) => {
  const box = sandbox(t);
  const [path, env] = [box.file("text"), { PATH: box.folder }];
  const any = await chunkls(box, ["view", path], { env });
  assert.deepEqual([any.status, any.stdout], [0, "text\n"]);
  assert.match(any.stderr, /install Neovim/);
  const chosen = await chunkls(box, ["view", path, "--editor", "emacs"], { env });
  assert.equal(chosen.status, 2);
  assert.match(chosen.stderr, /no emacs on PATH/);
});

test("a missing file starts no editor", { skip: skipWithout("script") }, async (t) => {
  const { status, stdout } = await chunklsOnTerminal(sandbox(t), ["view", "missing.log"]);
  assert.equal(status, 2);
  assert.match(stdout, /^chunkls: .*missing\.log/);
});

test("with no file it shows the demo, and cleans up", async (t) => {
  const box = sandbox(t);
  const TMPDIR = box.path("tmp");
  mkdirSync(TMPDIR);
  const { status, stdout } = await chunkls(box, ["start"], { env: { TMPDIR } });
  assert.equal(status, 0);
  assert.match(stdout, /\d ms {2}Open[\s\S]*ms {2}Go to line 1,500,000\n +1500000: /);
  assert.match(stdout, new RegExp(`ms {2}Search.*\\n +\\d+: .*${LAST_WORDS}`));
  assert.deepEqual(readdirSync(TMPDIR), []);
});

test("the demo log has the exact size, and depends on its seed alone", async (t) => {
  const path = sandbox(t).path("demo.log");
  const written = (size, seed) => writeDemoLog(path, size, seed).then(() => readFileSync(path));
  for (const size of [0, 10, 1000, 70_000, 3_000_001]) {
    assert.equal((await written(size, 1)).length, size);
  }
  const log = await written(500_000, 1);
  assert.ok(log.equals(await written(500_000, 1)));
  assert.ok(!log.equals(await written(500_000, 2)));
  assert.match(new TextDecoder("utf-8", { fatal: true }).decode(log), /\P{ASCII}/u);
});
