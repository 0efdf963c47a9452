// Runs the examples of docs/scripting.md in order, as a user of the installed package would.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { skipWithout } from "../../support/editors";
import { CLI, ROOT, sandbox } from "../../support/server";

const box = sandbox();
mkdirSync(box.path("node_modules/.bin"), { recursive: true });
symlinkSync(ROOT, box.path("node_modules/chunkls"));
symlinkSync(CLI, box.path("node_modules/.bin/chunkls"));
const PATH = [box.path("node_modules/.bin"), dirname(process.execPath), process.env.PATH].join(
  delimiter,
);
const skip = skipWithout("bash");

async function run(program, ...args) {
  const options = { cwd: box.folder, env: { ...box.env, PATH } };
  return (await promisify(execFile)(program, args, options)).stdout;
}

const page = readFileSync(join(ROOT, "docs/scripting.md"), "utf8");
const examples = [...page.matchAll(/^```(\w+)\n(.*?)^```$/gms)];
const all = (code, pattern) => [...code.matchAll(pattern)].map(([, line]) => `${line}\n`).join("");

test("the page has examples of both kinds, and no other", () =>
  assert.deepEqual([...new Set(examples.map(([, language]) => language))], ["console", "js"]));

for (const [i, [, language, code]] of examples.entries()) {
  test(`example ${i + 1} prints what the page says`, { skip }, async () => {
    if (language === "js") {
      const printed = await run(process.execPath, box.file(code, `example-${i}.mjs`));
      assert.equal(printed, all(code, /; \/\/ (.*)/g));
    } else {
      const printed = await run("bash", "-eo", "pipefail", "-c", all(code, /^\$ (.*)/gm));
      assert.equal(printed, all(code, /^([^$\n].*)/gm));
    }
  });
}

test("the type declarations check a script", async () => {
  const script = box.file(
    `import { connect, type LineChunk } from "chunkls";
    const client = await connect();
    for await (const chunk of client.lineChunks("a")) chunk satisfies LineChunk;
    for await (const hit of client.hits(1, { pattern: "a" })) hit.line satisfies number;
    // @ts-expect-error
    (await client.request("stats", { path: "a" })).lines satisfies string;
    // @ts-expect-error
    await client.request("read", { path: "a", startLine: "1" });`,
    "script.mts",
  );
  const options = "--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node";
  const typeRoots = ["--typeRoots", join(ROOT, "node_modules/@types")];
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  assert.equal(await run(process.execPath, tsc, ...options.split(" "), ...typeRoots, script), "");
});
