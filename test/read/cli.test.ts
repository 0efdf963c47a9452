import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import {
  chunkls,
  chunklsOnTerminal,
  jsonLines,
  outcome,
  startChunkls,
} from "../clients/cli/support";
import { skipWithout } from "../support/editors";
import { sandbox } from "../support/server";
import { encode } from "../support/texts";
import { manyLines, PNG, picked } from "./model";

const box = sandbox();
const latin1 = (text) => Buffer.from(text, "latin1");

async function printed(path, ...flags) {
  const { status, stderr, bytes } = await chunkls(box, ["read", path, ...flags]);
  assert.deepEqual([status, stderr], [0, ""]);
  return bytes;
}

const CASES = [
  ["a\r\nb\r\nc", [], "a\r\nb\r\nc"],
  ["a\r\nb\r\nc", ["--lines", "2"], "b\r\n"],
  ["a\r\nb\r\nc", ["--lines", "2:", "-n"], "2: b\r\n3: c"],
  ["a\r\nb\r\nc", ["--lines", ":2", "--text"], "a\nb\n"],
  ["a\rb\r", ["-n"], "1: a\r2: b\r"],
  ["", ["-n"], ""],
  ["\uFEFFa\n\n", [], "\uFEFFa\n\n"],
  ["a\n日本語\n", ["--bytes", "3:6", "-n"], "2: 日本"],
  ["日本", ["--bytes", "1:1"], ""],
  ["日本", ["--bytes", "1:4", "--raw"], Buffer.of(0x97, 0xa5, 0xe6)],
  [manyLines(501), ["--chunk", "1"], "line 501\n"],
  [manyLines(5), ["--chunk", "1", "--lines-per-chunk", "2"], "line 3\nline 4\n"],
  [latin1("caf\xe9\n"), [], latin1("caf\xe9\n")],
  [latin1("caf\xe9\n"), ["--encoding", "latin1"], "café\n"],
  [encode("\uFEFFé\r\nb\r\n", "utf-16le"), ["-n"], "1: é\n2: b\n"],
  [encode("\uFEFFa\nb\n", "utf-16be"), ["--lines", "2", "--raw"], "\0b\0\n"],
  [PNG, ["--raw"], PNG],
  ["\x1b$B$3\x1b(B\n", ["--raw"], "\x1b$B$3\x1b(B\n"],
];
for (const [content, flags, expected] of CASES) {
  test(`read ${flags.join(" ")} of ${JSON.stringify(`${content}`.slice(0, 12))}`, async () =>
    assert.deepEqual(await printed(box.file(content), ...flags), Buffer.from(expected)));
}

test("read is trouble, with a reason, for a bad range or file", async () => {
  const path = box.file("a\nb\n");
  const failures = [
    [[path, "--lines", "3:4"], /no line 3. The file has 2/],
    [[path, "--chunk", "1"], /no chunk 1 of 500 lines/],
    [[path, "--bytes", "3:1"], /the start, 3, is after the end, 1/],
    [[path, "--bytes", "3"], /Give a range/],
    [[path, "--lines", "0:1"], /from 1/],
    [[path, "--lines", "1", "--bytes", "0:1"], /cannot be used with/],
    [[box.file(PNG)], /image\/png.*--raw/],
    [[box.folder], /a folder/],
  ];
  for (const [args, reason] of failures) {
    const { status, stdout, stderr } = await chunkls(box, ["read", ...args]);
    assert.deepEqual([status, stdout], [2, ""]);
    assert.match(stderr, reason);
  }
});

test("read goes past the limit of one request", { skip: skipWithout("sed") }, async () => {
  const odd = Buffer.concat([Buffer.from(manyLines(9999)), latin1("\xff\0 \r!\r\n")]);
  const bytes = Buffer.concat([...Array(350).fill(odd), Buffer.from("é".repeat(1e6))]);
  const path = box.file(bytes);
  const run = (program, ...args) => execFileSync(program, [...args, path], { maxBuffer: 2 ** 27 });
  assert.ok(bytes.length > 2 ** 25);
  assert.ok((await printed(path)).equals(bytes));
  assert.ok((await printed(path, "--bytes", "1K:")).equals(bytes.subarray(1024)));
  assert.ok((await printed(path, "--lines", "7:3499999")).equals(run("sed", "-n", "7,3499999p")));
  const numbered = await printed(path, "--lines", "3400000:", "-n");
  const tail = run("sed", "-n", "3400000,$p").toString("latin1").split("\n");
  assert.ok(numbered.equals(latin1(tail.map((line, i) => `${3400000 + i}: ${line}`).join("\n"))));

  const parts = jsonLines(`${await printed(path, "--lines", "7:3499999", "--raw", "--json")}`);
  const joined = Buffer.concat(parts.map(({ content }) => Buffer.from(content, "base64")));
  assert.ok(joined.equals(run("sed", "-n", "7,3499999p")));

  const child = startChunkls(box, ["read", path]);
  await once(child.stdout, "readable");
  child.stdout.destroy();
  const { status, stderr } = await outcome(Object.assign(child, { stdout: [] }));
  assert.deepEqual([status, stderr], [0, ""]);
});

test("read --json prints the reply", async () => {
  const [reply] = jsonLines(`${await printed(box.file(manyLines(501)), "--chunk", "1", "--json")}`);
  const expected = { content: "line 501\n", chunkIndex: 1, totalChunks: 2, hasMore: false };
  assert.deepEqual(picked(reply, expected), expected);
});

test("a file cannot drive the terminal", { skip: skipWithout("script") }, async () => {
  const path = box.file(Buffer.concat([Buffer.from("é\x1b[2J"), latin1("\xff\n")]));
  for (const command of ["read", "stats"]) {
    assert.match((await chunklsOnTerminal(box, [command, path])).stdout, /é<1b>\[2J<ff>/);
  }
});

test("stats names a binary file, and has a JSON form", async () => {
  const { stdout } = await chunkls(box, ["stats", box.file(PNG)]);
  assert.match(stdout, /^encoding +binary \(image\/png\)$/m);
  assert.doesNotMatch(stdout, /first lines/);
  const [stats] = jsonLines((await chunkls(box, ["stats", box.file("a b\n\n"), "--json"])).stdout);
  const expected = { size: 5, lines: 2, emptyLines: 1, words: 2 };
  assert.deepEqual(picked(stats, expected), expected);
});
