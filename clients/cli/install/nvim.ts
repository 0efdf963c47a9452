import { join } from "node:path";
import { requireProgram, runProgram } from "../support/programs";
import { installCopy } from "./copy";

/** Installs the client as a package that Neovim loads at its start. Gives the lines to print. */
export function installNvim(chosen?: string): string[] {
  const nvim = requireProgram(chosen, ["nvim"]);
  const evaluate = (lua: string, env = {}) =>
    runProgram(
      nvim,
      ["--headless", "-u", "NONE", "-i", "NONE", "-c", `lua ${lua}`, "-c", "quit"],
      env,
    );

  // Only Neovim knows whether it heeds NVIM_APPNAME, which came with 0.9.
  const data = evaluate("io.stdout:write(vim.fn.fnamemodify(vim.fn.stdpath('data'), ':p'))");
  const folder = join(data, "site", "pack", "chunkls", "start", "chunkls");
  installCopy("nvim", folder, (copy) => {
    evaluate("vim.cmd('helptags ' .. vim.fn.fnameescape(vim.env.CHUNKLS_DOC))", {
      CHUNKLS_DOC: join(copy, "doc"),
    });
  });
  return [
    `Installed in ${folder}`,
    "Start Neovim and try :Chunk open FILE, or :help chunkls.",
    `lazy.nvim turns such packages off. With it, add the plugin { dir = ${JSON.stringify(folder)} }.`,
  ];
}
