import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { describe, test } from "node:test";
import { sandbox } from "../../support/server";
import { chunkls, jsonLines } from "./support";

/** Every file in the sandbox, its state folder included. */
function filesIn(box) {
  return readdirSync(box.folder, { recursive: true })
    .filter((name) => statSync(box.path(name)).isFile())
    .sort();
}

describe("does what sed does, and leaves nothing behind", { concurrency: 2 }, () => {
  const log = Buffer.from("id=1 Host a.b\r\nid=22 hosts caf\xe9\nhost aXb", "latin1");
  const cases = {
    groups: [log, ["id=(\\d+)", "[$1|$&]"], "s/id=([0-9]+)/[\\1|&]/g"],
    "-F": [log, ["-F", "a.b", "$&"], "s/a\\.b/$\\&/g"],
    "-i and -w": [log, ["-iw", "host", ""], "s/\\bhost\\b//gI"],
    "very many matches": ["a,b\n".repeat(400_000), [",", ";;"], "s/,/;;/g"],
  };
  for (const [name, [content, args, script]] of Object.entries(cases)) {
    test(name, async (t) => {
      const box = sandbox(t);
      const path = box.file(content, "in.txt");
      const env = { PATH: process.env.PATH, LC_ALL: "C" };
      const expected = execFileSync("sed", ["-E", script, path], { env, maxBuffer: 2 ** 24 });
      const replace = (...target) =>
        chunkls(box, ["replace", "--encoding=utf-8", ...args, "in.txt", ...target]);

      const copied = await replace("--output", "out.txt");
      assert.deepEqual([copied.status, copied.stderr], [0, ""]);
      assert.ok(readFileSync(box.path("out.txt")).equals(expected));
      assert.ok(readFileSync(path).equals(Buffer.from(content)));

      assert.match((await replace("--in-place")).stdout, /^\d+ replacements?\n$/);
      assert.ok(readFileSync(path).equals(expected));
      assert.deepEqual(filesIn(box), ["in.txt", "out.txt"]);
    });
  }
});

test("with no match it exits with 1, and --output is a copy", async (t) => {
  const box = sandbox(t);
  const { status, stdout } = await chunkls(box, [
    "replace",
    "x",
    "y",
    box.file("a"),
    "-o",
    "out",
    "--json",
  ]);
  assert.deepEqual([status, jsonLines(stdout)[0].count], [1, 0]);
  assert.equal(readFileSync(box.path("out"), "utf8"), "a");
});

test("needs one target, and overwrites only with --force", async (t) => {
  const box = sandbox(t);
  const replace = (...flags) => chunkls(box, ["replace", "a", "b", "in", ...flags]);
  const [input, output] = [box.file("a", "in"), box.file("mine", "out")];
  for (const flags of [[], ["--in-place", "-o", "new"], ["-o", "out"], ["--in-place", "--force"]]) {
    assert.equal((await replace(...flags)).status, 2);
  }
  assert.deepEqual([readFileSync(input, "utf8"), readFileSync(output, "utf8")], ["a", "mine"]);
  assert.equal((await replace("-o", "out", "--force")).status, 0);
  assert.equal(readFileSync(output, "utf8"), "b");
});

test("a read-only file can be the source of --output", async (t) => {
  const box = sandbox(t);
  const path = box.file("a");
  chmodSync(path, 0o444);
  assert.equal((await chunkls(box, ["replace", "a", "b", path, "-o", "out"])).status, 0);
  assert.equal(readFileSync(box.path("out"), "utf8"), "b");
});

test("a failed save leaves no spill and no journal", async (t) => {
  const box = sandbox(t);
  box.file("a,b\n".repeat(400_000), "in");
  const { status, stderr } = await chunkls(box, ["replace", ",", ";;", "in", "-o", "no/such/out"]);
  assert.equal(status, 2);
  assert.match(stderr, /no\/such/);
  assert.doesNotMatch(stderr, /edits are kept/);
  assert.deepEqual(filesIn(box), ["in"]);
});

test("an editor's unsaved edits stay recoverable", async (t) => {
  const box = sandbox(t);
  const path = box.file("a\n");
  const editor = await box.server();
  const { chunk } = await editor.request("open", { path });
  await editor.request("chunk/edit", { session: 1, revision: chunk.revision, text: "typed\n" });
  await editor.close();

  const refused = await chunkls(box, ["replace", "a", "b", path, "--in-place"]);
  assert.equal(refused.status, 2);
  assert.match(refused.stderr, /unsaved edits/);
  await chunkls(box, ["replace", "a", "b", path, "-o", "out"]);
  assert.ok(existsSync(box.path("out")));

  const again = await box.server();
  await again.request("open", { path });
  assert.equal((await again.request("recover", { session: 1 })).chunk.text, "typed\n");
});
