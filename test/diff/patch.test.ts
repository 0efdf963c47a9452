import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { writeUnified } from "../../clients/cli/unified/format";
import { LineCursor } from "../../clients/cli/unified/line-cursor";
import { chunkls, chunklsOnTerminal, jsonLines, startChunkls } from "../clients/cli/support";
import { skipWithout } from "../support/editors";
import { sandbox, TINY } from "../support/server";
import { diffOf, numbered, relatives } from "./support";

const box = sandbox();
const needsPatch = { skip: skipWithout("patch") };
const bytesOf = (text) => Buffer.from(text, "latin1");

/** What `patch` makes of `old`. It must need no fuzz and no offset. */
function patched(old, patch) {
  const path = box.file(old);
  const said = execFileSync("patch", ["--fuzz=0", "--force", path], { input: patch }).toString();
  assert.doesNotMatch(said, /offset|fuzz/);
  return readFileSync(path);
}

const anyLine = fc.oneof(
  fc.constantFrom("", "x\r", "\r", "a\rb", "caf\xe9", "\0", "\xef\xbb\xbf", "\\ no", "--- x", "$&"),
  fc.nat(300).map(String),
  fc.constantFrom("y", "z").map((letter) => letter.repeat(700)),
);

test("patch turns A into B, byte for byte", needsPatch, async () => {
  const client = await box.server(TINY);
  const law = fc.asyncProperty(relatives(anyLine), fc.nat(4), async (texts, context) => {
    const [a, b] = texts.map(bytesOf);
    const found = await diffOf(box, client, a, b, { compare: "bytes" });
    const sizes = { a: a.length, b: b.length };
    const batches = [];
    const compared = {
      names: { a: "a", b: "b" },
      hunks: async function* () {
        yield* found.hunks;
      },
      cursor: (side) =>
        new LineCursor(client, { session: found[side], path: side, size: sizes[side] }, false),
    };
    await writeUnified(compared, context, async (bytes) => void batches.push(bytes));
    assert.deepEqual(found.total === 0 ? a : patched(a, Buffer.concat(batches)), b);
    await found.close();
  });
  await fc.assert(law, { seed: 4, numRuns: 60 });
});

const giant = "g".repeat(700_000);
const many = numbered("line ", 30_000);
const PAIRS = {
  "CRLF against LF": ["a\r\nb\r\n", "a\r\nb\n"],
  "a final newline that goes": ["a\nb\n", "a\nb"],
  "context with no final newline": ["a\nb", "A\nb"],
  "an empty file": ["", "a\n"],
  "a BOM that comes": ["a\nb\n", "\xef\xbb\xbfa\nb\n"],
  "UTF-8 against Latin-1": ["caf\xc3\xa9\n", "caf\xe9\n"],
  "CR line ends": ["a\rb\rc\r", "a\rB\rc\r"],
  "ISO-2022-JP": ["\x1b$B$3$s\x1b(B\na\n", "\x1b$B$3$s\x1b(B\nb\n"],
  "binary data": ["\0\x01\x02\0\0\0\x03\n\xff\0\0", "\0\x01\x02\0\0\0\x04\n\xff\0\0"],
  "giant lines, changed and as context": [
    `${giant}\n${giant}a\n${giant}`,
    `${giant}\n${giant}b\n${giant}`,
  ],
  "thousands of hunks under one heading": [
    many.join(""),
    many.map((line, i) => (i % 5 === 0 ? `new ${line}` : line)).join(""),
  ],
};

for (const [name, texts] of Object.entries(PAIRS)) {
  test(`chunkls diff makes a patch for ${name}`, needsPatch, async () => {
    const [a, b] = texts.map(bytesOf);
    const { status, bytes, stderr } = await chunkls(box, ["diff", box.file(a), box.file(b)]);
    assert.deepEqual([status, stderr], [1, ""]);
    assert.ok(patched(a, bytes).equals(b));
  });
}

test("the output is GNU diff's, and so are odd names", { skip: skipWithout("diff") }, async () => {
  const changed = many.with(1, "x\n").with(8, "y\n").toSpliced(20_000, 2).with(-2, "z\n");
  const names = ['old "é".txt', "new\n.txt"];
  box.file(many.join(""), names[0]);
  box.file(changed.join(""), names[1]);
  for (const context of ["0", "3", "9"]) {
    const theirs = spawnSync("diff", ["-U", context, ...names], { cwd: box.folder }).stdout;
    const ours = await chunkls(box, ["diff", "-U", context, ...names]);
    const heading = '--- "old \\"é\\".txt"\n+++ "new\\012.txt"\n';
    assert.equal(ours.stdout, heading + theirs.toString().replace(/^.*\n.*\n/, ""));
  }
});

test("UTF-16 is printed as text, unless --bytes asks for a patch", needsPatch, async () => {
  const [a, b] = ["two", "zwö"].map((word) => Buffer.from(`\uFEFFone\r\n${word}\r\n`, "utf16le"));
  const paths = [box.file(a), box.file(b)];
  const shown = await chunkls(box, ["diff", ...paths]);
  assert.match(shown.stdout, /\n@@ -1,2 \+1,2 @@\n one\n-two\n\+zwö\n$/);
  assert.match(shown.stderr, /utf-16le.*--bytes/);
  assert.deepEqual(patched(a, (await chunkls(box, ["diff", "--bytes", ...paths])).bytes), b);
  assert.equal((await chunkls(box, ["diff", paths[1], box.file("one\nzwö\n")])).status, 0);
});

test("--text ignores how the files were saved", async () => {
  const paths = [box.file("\uFEFFcafé\r\n"), box.file(bytesOf("caf\xe9\n"))];
  const { status, stdout } = await chunkls(box, [
    "diff",
    "--text",
    "--encoding-b=latin1",
    ...paths,
  ]);
  assert.deepEqual([status, stdout], [0, ""]);
});

test("the exit code is 0 for equal files, 1 for different ones and 2 for trouble", async () => {
  const [a, b] = [box.file("a\n"), box.file("b\n")];
  const run = async (...args) => {
    const { status, stdout } = await chunkls(box, ["diff", ...args]);
    return [status, stdout];
  };
  assert.deepEqual(await run(a, a), [0, ""]);
  assert.deepEqual(await run("-q", a, b), [1, `Files ${a} and ${b} differ\n`]);
  assert.deepEqual(await run(a, box.path("missing")), [2, ""]);
  assert.deepEqual(await run(a, box.folder), [2, ""]);
});

test("--json prints a line for each hunk", async () => {
  const args = ["diff", "--json", box.file("a\nb\n"), box.file("a\nx\ny\nb\n")];
  assert.deepEqual(jsonLines((await chunkls(box, args)).stdout), [
    {
      a: { start: 2, end: 2, line: 2, lineCount: 0 },
      b: { start: 2, end: 6, line: 2, lineCount: 2 },
    },
  ]);
});

test("a closed pipe ends it quietly", async () => {
  const child = startChunkls(box, ["diff", box.file(""), box.file(many.join("").repeat(8))]);
  await once(child.stdout, "data");
  child.stdout.destroy();
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  assert.deepEqual([(await once(child, "close"))[0], stderr], [1, ""]);
});

test("a terminal gets colours, and no control character of a file's", {
  skip: skipWithout("script"),
}, async () => {
  const args = ["diff", box.file("same\r\nold\r\n"), box.file("same\r\n\x1b]0;title\x07\r\n")];
  const { stdout } = await chunklsOnTerminal(box, args, { CI: undefined });
  assert.ok(stdout.includes("\x1b[31m-old\x1b[m\r"));
  assert.ok(stdout.includes("\x1b[32m+<1b>]0;title<07>\x1b[m\r"));
  const plain = await chunklsOnTerminal(box, args, { NO_COLOR: "1" });
  assert.doesNotMatch(plain.stdout, /\[\d*m/);
});
