import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { name, version } from "../../../package.json";
import { requireProgram, runProgram } from "../support/programs";
import { installCopy, obstacleIn } from "./copy";

/** Emacs has rules of its own for choosing between ~/.emacs.d and XDG_CONFIG_HOME. */
const PRINT_PACKAGE_FOLDER =
  "(progn (require 'package) (princ (expand-file-name package-user-dir)))";

/** What `package-install` does once it has unpacked. That would also write to the init file. */
const FINISH_PACKAGE = `(let ((default-directory (file-name-as-directory (getenv "CHUNKLS_CLIENT"))))
  (require 'package)
  (with-temp-buffer
    (insert-file-contents "chunkls.el")
    (package-generate-description-file (package-buffer-info) "chunkls-pkg.el"))
  (package-generate-autoloads 'chunkls default-directory)
  (push default-directory load-path)
  (byte-recompile-directory default-directory 0 t))`;

/** Installs the client where package.el activates it at the start. Gives the lines to print. */
export function installEmacs(chosen?: string): string[] {
  const emacs = requireProgram(chosen, ["emacs"]);
  const evaluate = (form: string, env = {}) =>
    runProgram(emacs, ["-Q", "--batch", "--eval", form], env);

  const packages = evaluate(PRINT_PACKAGE_FOLDER);
  const folder = join(packages, `${name}-${version}`);
  installCopy("emacs", folder, (copy) => evaluate(FINISH_PACKAGE, { CHUNKLS_CLIENT: copy }));
  const otherVersions = readdirSync(packages)
    .filter((entry) => /^chunkls-\d/.test(entry))
    .map((entry) => join(packages, entry))
    .filter((other) => other !== folder && !obstacleIn(other));
  for (const other of otherVersions) rmSync(other, { recursive: true });
  return [
    `Installed in ${folder}`,
    "Start Emacs and try M-x chunkls. To have find-file offer it for large files, add to your init file:",
    "  (require 'chunkls-setup)",
    "If you have turned package.el off, put this before it:",
    `  (load ${JSON.stringify(join(folder, "chunkls-autoloads"))})`,
  ];
}
