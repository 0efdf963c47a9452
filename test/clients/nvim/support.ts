import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { skipWithout } from "../../support/editors";
import { ROOT, sandbox } from "../../support/server";

export const NVIM = process.env.NVIM_PROGRAM ?? "nvim";
export const PLUGIN = join(ROOT, "clients/nvim");
export const suite = { skip: skipWithout(NVIM), timeout: 600_000 };

const PATIENCE_MS = 60_000;

/** Line `n` of `numbered`. With its line end it has 12 bytes. */
export const row = (n) => `line ${String(n).padStart(6, "0")}`;
export const numbered = (count, line = row) =>
  Array.from({ length: count }, (_, i) => `${line(i + 1)}\n`).join("");

/** Chunks of 500 lines of `numbered`, and every file of 1,000 bytes or more is taken over. */
const OPTIONS = { batch_size: 6000, threshold: 1000 };

/** A Lua expression for a value that JSON can hold. */
export const luaValue = (value) => `vim.json.decode([==[${JSON.stringify(value)}]==])`;

/** An environment in which Neovim reads and writes nothing of the user's. */
export function isolated(folder) {
  const names = ["CONFIG", "DATA", "CACHE", "STATE"];
  return Object.fromEntries(names.map((name) => [`XDG_${name}_HOME`, join(folder, name)]));
}

/** A sandbox whose `start` runs a real Neovim with the plugin, until the test ends. */
export function editorBox(t) {
  const stops = [];
  t.after(() => Promise.all(stops.map((stop) => stop())));
  const box = sandbox(t);
  const start = (args = [], { options = {}, env = {}, plugin = PLUGIN } = {}) => {
    const nvim = startNeovim(args, box.folder, {
      ...box.env,
      ...isolated(box.folder),
      ...env,
      TEST_PLUGIN: plugin,
      TEST_OPTIONS: JSON.stringify({ ...OPTIONS, ...options }),
    });
    stops.push(nvim.stop);
    return nvim;
  };
  return { ...box, start };
}

/** Neovim, started on a file with this content. */
export function editing(t, content = numbered(5000), { name = "big.log", ...settings } = {}) {
  const box = editorBox(t);
  const path = box.file(content, name);
  return { box, path, nvim: box.start([path], settings) };
}

function startNeovim(args, cwd, env) {
  const init = join(__dirname, "bridge.lua");
  const child = spawn(NVIM, ["--headless", "-i", "NONE", "-u", init, ...args], { cwd, env });
  const exited = once(child, "exit");
  const pending = new Map();
  let [lastId, output] = [0, ""];
  child.stdin.on("error", () => {});
  child.stderr.on("data", (data) => {
    output += data;
  });
  createInterface(child.stdout).on("line", (line) => {
    const reply = JSON.parse(line);
    pending.get(reply.id)(reply);
  });

  // biome-ignore lint/suspicious/noExplicitAny: whatever the Lua gives
  const call = (code, isOnce): Promise<any> =>
    new Promise((resolve, reject) => {
      const fail = (cause) => reject(new Error(`${cause}: ${code}\n${output.slice(-2000)}`));
      const timer = setTimeout(fail, PATIENCE_MS, "No answer");
      exited.then(() => fail("Neovim quit")).finally(() => clearTimeout(timer));
      pending.set(++lastId, ({ value, problem }) => {
        clearTimeout(timer);
        problem ? fail(problem) : resolve(value);
      });
      child.stdin.write(`${JSON.stringify({ id: lastId, code, once: isOnce })}\n`);
    });

  const nvim = {
    child,
    exited,
    /** What Neovim wrote to its message area. */
    output: () => output,
    lua: (code) => call(code, true),
    eval: (expression) => call(`return vim.fn.eval(${luaValue(expression)})`, true),
    /** Waits until a Lua expression is true. */
    until: (expression) => call(`return ${expression}`, false),
    /** Types keys, and waits for nothing. */
    input: (keys) => call(`vim.api.nvim_input(${luaValue(keys)})`, true),
    idle: () => nvim.until('require("chunkls").wait(0)'),

    /** Types keys, and waits for all that they start. */
    async keys(keys) {
      await nvim.lua(`test.type(${luaValue(keys)})`);
      await nvim.until("test.is_through()");
      await nvim.idle();
    },
    ex: (command) => nvim.keys(`:${command.replaceAll("<", "<lt>")}<CR>`),
    /** Types a command that ends Neovim. */
    async quit(command) {
      nvim.input(`<C-\\><C-n>:${command}<CR>`).catch(() => {});
      await exited;
    },

    line: () => nvim.eval("getline('.')"),
    lines: () => nvim.eval("getline(1, '$')"),
    status: () => nvim.lua('return require("chunkls").status()'),
    /** The notifications since the last call. */
    messages: () =>
      nvim.lua('local all = test.messages; test.messages = {}; return table.concat(all, "\\n")'),
    serverPid: () => nvim.lua('return require("chunkls.view").of().server.connection.pid'),
    has: async (feature) => (await nvim.eval(`has('${feature}')`)) === 1,

    /** Checks that the cursor is on this line of a `numbered` file, and that the status knows. */
    async isAt(line, text = row(line)) {
      assert.equal(await nvim.line(), text);
      await nvim.until('require("chunkls").status().line');
      assert.equal((await nvim.status()).line, line);
    },

    async stop() {
      const timer = setTimeout(() => child.kill("SIGKILL"), 10_000);
      await nvim.quit("qall!");
      clearTimeout(timer);
      assert.doesNotMatch(output, /stack traceback|E5108/);
    },
  };
  return nvim;
}
