import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { skipWithout } from "../../support/editors";
import { ROOT, sandbox } from "../../support/server";

export const EMACS = process.env.EMACS_PROGRAM ?? "emacs";
export const CLIENT = join(ROOT, "clients/emacs");

/** An environment in which Emacs and the server write only to the sandbox. */
export function isolated(box) {
  return { ...box.env, HOME: box.folder, TMPDIR: box.folder, LC_ALL: "C.UTF-8" };
}

/** Runs a file of ERT tests in one Emacs, and reports each. `prepare` adds to the environment. */
export function ertSuite(
  name: string,
  { skip = false, prepare = async (_t) => ({}) }: Options = {},
) {
  test(name, { skip: skipWithout(EMACS) || skip }, async (t) => {
    const box = sandbox(t);
    const report = box.path("report");
    const env = { ...isolated(box), ...(await prepare(t)) };
    const args = ["-Q", "--batch", "-L", CLIENT, "-L", __dirname, "-l", name];
    const log = await new Promise<string>((resolve) => {
      const options = { env, timeout: 600_000, maxBuffer: 2 ** 26 };
      const all = [...args, "-f", "support-report", report];
      // With no input, a question that no test expects fails at once.
      execFile(EMACS, all, options, (_error, _out, stderr) => resolve(stderr)).stdin?.end();
    });
    assert.ok(existsSync(report), log);
    for (const line of readFileSync(report, "utf8").trim().split("\n")) {
      const [title] = line.split(" ");
      const outcome = line.slice(title.length + 1);
      await t.test(title.replaceAll("-", " "), () => assert.ok(outcome === "passed", outcome));
    }
  });
}

interface Options {
  skip?: string | false;
  prepare?: (t) => Promise<object>;
}
