import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

const NVIM = process.env.NVIM_PROGRAM ?? "nvim";
const PLUGIN = join(__dirname, "../../clients/nvim");

/** Writes a line when Neovim is ready for the user, and then the times of 41 page turns. */
const INIT = `
vim.opt.runtimepath:prepend(vim.env.BENCH_PLUGIN)
vim.g.chunkls = { threshold = 1 }
io.stdout:setvbuf("no")
vim.api.nvim_create_autocmd("VimEnter", { nested = true, callback = function()
  local status = require("chunkls").status()
  io.stdout:write(status and "chunk" or "empty", "\\n")
  for turn = 1, status and 41 or 0 do
    local started = vim.loop.hrtime()
    status = require("chunkls").status()
    vim.cmd(status.chunk < status.chunks and "Chunk next" or "Chunk first")
    require("chunkls").wait()
    vim.cmd("redraw")
    io.stdout:write((vim.loop.hrtime() - started) / 1e6, "\\n")
  end
  vim.cmd("qall!")
end })
`;

/**
 * One run: the time from starting `nvim FILE` until the first chunk is in the buffer, the median
 * page turn, and the time to start `nvim` with no file.
 */
export async function measureNeovim(
  path: string,
): Promise<{ firstChunkMs: number; pageTurnMs: number; emptyStartMs: number }> {
  const folder = mkdtempSync(join(tmpdir(), "chunkls-bench-"));
  try {
    writeFileSync(join(folder, "init.lua"), INIT);
    const empty = await start(folder, []);
    const { readyMs, lines } = await start(folder, ["--", path]);
    if (lines[0] !== "chunk") throw new Error(`Neovim showed no chunk of ${path}.`);
    const turns = lines
      .slice(1)
      .map(Number)
      .sort((a, b) => a - b);
    return {
      firstChunkMs: readyMs,
      pageTurnMs: turns[turns.length >> 1],
      emptyStartMs: empty.readyMs,
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function start(
  folder: string,
  args: string[],
): Promise<{ readyMs: number; lines: string[] }> {
  const homes = ["CONFIG", "DATA", "CACHE", "STATE"].map((name) => [`XDG_${name}_HOME`, folder]);
  const started = performance.now();
  const child = spawn(NVIM, ["--headless", "-i", "NONE", "-u", join(folder, "init.lua"), ...args], {
    env: { ...process.env, ...Object.fromEntries(homes), BENCH_PLUGIN: PLUGIN },
    stdio: ["ignore", "pipe", "ignore"],
    // A headless Neovim stays for ever after an error.
    timeout: 60_000,
  });
  const run = { readyMs: Number.NaN, lines: [] as string[] };
  createInterface(child.stdout).on("line", (line) => {
    if (run.lines.push(line) === 1) run.readyMs = performance.now() - started;
  });
  await once(child, "close");
  return run;
}
