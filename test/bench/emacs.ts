import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const ROOT = join(__dirname, "../..");

/**
 * One run from inside batch Emacs, with its default options: the median page turn, going to `line`
 * in a file that was just opened, and a search from the start to `literal`.
 */
export async function measureEmacs(
  path: string,
  line: number,
  literal: string,
): Promise<{ pageTurnMs: number; goToLineMs: number; searchMs: number }> {
  const state = mkdtempSync(join(tmpdir(), "chunkls-bench-"));
  const env = {
    ...process.env,
    XDG_STATE_HOME: state,
    CHUNKLS_FILE: path,
    CHUNKLS_LINE: String(line),
    CHUNKLS_LITERAL: literal,
  };
  const load = ["-L", join(ROOT, "clients/emacs"), "-l", join(ROOT, "test/clients/emacs/bench.el")];
  try {
    const { stdout } = await promisify(execFile)(
      process.env.EMACS_PROGRAM ?? "emacs",
      ["-Q", "--batch", ...load, "-f", "bench-run"],
      { env },
    );
    return JSON.parse(stdout);
  } finally {
    rmSync(state, { recursive: true, force: true });
  }
}
