import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { skipUnless } from "../../support/editors";

const CACHE = join(
  process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
  "chunkls-ci/code-server",
);

/** The program that .ci/vscode installs. */
export const CODE_SERVER = join(CACHE, "node_modules/.bin/code-server");

export function skipWithoutCodeServer(): string | false {
  return skipUnless(
    existsSync(join(CACHE, "installed")),
    "code-server is not installed (run .ci/vscode)",
  );
}
