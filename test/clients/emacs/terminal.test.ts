import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { promisify } from "node:util";
import { skipWithout } from "../../support/editors";
import { sandbox } from "../../support/server";
import { CLIENT, EMACS, isolated } from "./ert";

const skip = skipWithout(EMACS) || skipWithout("tmux", ["-V"]);
const LINES = Array.from({ length: 1000 }, (_, i) => `row ${String(i + 1).padStart(5, "0")}\n`);

/** Runs Emacs on a terminal, for what batch mode lacks: redisplay, a real C-g, and exiting. */
function terminal(t) {
  let stop = () => {};
  // Hooks run in order, and the socket goes with the sandbox.
  t.after(() => stop());
  const box = sandbox(t);
  const env = isolated(box);
  const tmux = (...args) =>
    execFileSync("tmux", ["-f", "/dev/null", "-S", box.path("tmux"), ...args], {
      env,
      encoding: "utf8",
    });
  return {
    box,
    env,
    start(lisp) {
      const emacs = [EMACS, "-Q", "-nw", "-L", CLIENT, "--eval", `(progn ${lisp})`];
      const thenStay = ["sh", "-c", '"$@"; echo Emacs has ended; read _', "sh"];
      tmux("new-session", "-d", "-c", box.folder, "-x", "100", "-y", "24", ...thenStay, ...emacs);
      stop = () => void tmux("kill-server");
    },
    keys: (...keys) => tmux("send-keys", ...keys),
    async sees(pattern) {
      const deadline = Date.now() + 90_000;
      let screen = "";
      while (!pattern.test(screen) && Date.now() < deadline) {
        await pause(50);
        screen = tmux("capture-pane", "-p");
      }
      assert.match(screen, pattern);
    },
  };
}

const OPEN = `(require 'chunkls) (setq chunkls-batch-size 300 chunkls-tune-enabled nil)
  (chunkls "file.txt")`;

test("the screen has true line numbers, and scrolls past edges", { skip }, async (t) => {
  const { box, start, keys, sees } = terminal(t);
  box.file(LINES.join(""), "file.txt");
  start(`${OPEN} (display-line-numbers-mode)`);
  await sees(/ 1 row 00001.* L1 .*chunkls\[1\/34\]\(9\.8k\)/s);
  keys("C-v");
  await sees(/ 30 row 00030.*chunkls\[1\/34\]/s);
  keys("C-v");
  await sees(/ 31 row 00031.* L31 .*chunkls\[2\/34\]/s);
  keys("M-v");
  await sees(/ 30 row 00030.* L30 .*chunkls\[1\/34\]/s);
});

test("C-g stops the server's work, and an occur shows what it found", { skip }, async (t) => {
  const { box, start, keys, sees } = terminal(t);
  const endless = `${"a".repeat(60)}!\n`;
  box.file(`found aa\n${LINES.join("").repeat(5000)}${endless}`, "file.txt");
  start(`${OPEN} (add-hook 'chunkls-before-batch-functions
    (lambda (name) (run-at-time 0.2 nil (lambda (name)
      (setq header-line-format (format "Waiting for %s" name)) (redisplay t)) name)))`);
  await sees(/row 00001/);
  keys("C-c", "C-v", "o", String.raw`\(a+\)+$`, "Enter");
  await sees(/1:found aa/);
  keys("C-g");
  await sees(/1 matching line so far/);
  keys("Enter", "C-n", "C-c", "C-v", "s", "Enter");
  await sees(/Waiting for search/);
  keys("C-g");
  await sees(/Quit/);
  keys("C-c", "C-v", "]");
  await sees(/aaaa!/);
});

test("leaving Emacs asks about edits in any chunk, and they outlive it", { skip }, async (t) => {
  const { box, start, keys, sees } = terminal(t);
  const path = box.file(LINES.join(""), "file.txt");
  start(OPEN);
  await sees(/row 00001/);
  keys("one", "C-c", "C-v", "n", "two", "C-x", "C-c");
  await sees(/Save buffer file.txt/);
  keys("n");
  await sees(/Unsaved edits in file.txt; exit anyway/);
  keys("yes", "Enter");
  await sees(/Emacs has ended/);

  const client = await box.server();
  const { session } = await client.request("open", { path });
  const { chunk } = await client.request("recover", { session });
  assert.equal(chunk.text, `one${LINES.join("").replace("row 00031", "tworow 00031")}`);
});

test("emacsclient opens a large file at a line, and saves when done", { skip }, async (t) => {
  const { box, env, start, keys, sees } = terminal(t);
  const path = box.file(LINES.join(""), "file.txt");
  const socket = box.path("emacs");
  start(`(require 'chunkls-setup)
    (setq chunkls-application 'dont-ask chunkls-batch-size 300 large-file-warning-threshold 1000
      server-name ${JSON.stringify(socket)})
    (server-start) (insert "Listening")`);
  await sees(/Listening/);
  const done = promisify(execFile)("emacsclient", ["-s", socket, "+777:5", path], { env });
  await sees(/row 00777.*chunkls\[/s);
  keys("x", "C-x", "#");
  await sees(/Save file .*file.txt\?/);
  keys("y");
  await done;
  assert.equal(readFileSync(path, "utf8"), LINES.join("").replace("row 00777", "row x00777"));
});
