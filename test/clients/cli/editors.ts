import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";

/** The environment of a user whose home is in the sandbox. */
export function homeIn(box) {
  const HOME = box.path("a home");
  mkdirSync(HOME, { recursive: true });
  const unset = [
    "XDG_CONFIG_HOME",
    "XDG_DATA_HOME",
    "XDG_CACHE_HOME",
    "NVIM_APPNAME",
    "VISUAL",
    "EDITOR",
    "DISPLAY",
    "INIT_CWD",
  ];
  return { ...box.env, HOME, ...Object.fromEntries(unset.map((name) => [name, undefined])) };
}

/** Lua and Lisp that wait for a chunk in the current buffer, and write its text to $SHOWN. */
export const REPORT = {
  nvim: `vim.wait(60000, function() return vim.fn.getline(1) ~= "" end)
    vim.fn.writefile(vim.fn.getline(1, "$"), vim.env.SHOWN)
    vim.cmd("qall!")`,
  emacs: `(with-current-buffer (window-buffer)
    (with-timeout (60) (while (= (buffer-size) 0) (accept-process-output nil 0.05)))
    (write-region nil nil (getenv "SHOWN"))
    (kill-emacs 0))`,
};

/** Starts an editor as its user would, and opens $FILE with the command of the installed client. */
export function openInInstalled(editor, env) {
  const args = {
    nvim: [
      "--headless",
      "-c",
      "execute 'Chunk open' fnameescape($FILE)",
      "-c",
      `lua ${REPORT.nvim}`,
    ],
    // A batch run skips the activation of packages that every other start does.
    emacs: [
      "--batch",
      "--eval",
      `(progn (package-activate-all) (chunkls (getenv "FILE")) ${REPORT.emacs})`,
    ],
  };
  return spawnSync(editor, args[editor], {
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
  });
}
