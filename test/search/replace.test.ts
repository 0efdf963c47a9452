import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { before, test } from "node:test";
import { sandbox, wholeText } from "../support/server";

const box = sandbox();
let client: unknown;
before(async () => {
  client = await box.server({ blockSize: 1024, rangeSize: 65_536 });
});

const open = async (content, options = {}) =>
  (await client.request("open", { path: box.file(content), ...options })).session;

async function bytesOf(session) {
  return Buffer.from((await client.request("read", { session, base64: true })).content, "base64");
}

const CASES = [
  ["groups by number and name", "ab\n", { pattern: "(a)(?<x>b)" }, "$2$<x>$1$&$$", "bbaab$\n"],
  ["a reference to no group stands", "a\n", { pattern: "(a)" }, "$2$<y>$10$0", "$2$<y>a0$0\n"],
  [
    "a literal query's replacement is literal",
    "a\n",
    { pattern: "a", syntax: "literal" },
    "$&\\1",
    "$&\\1\n",
  ],
  [
    "a new line takes its neighbour's ending",
    "a,b\r\nc,d\ne,f",
    { pattern: "," },
    "\n",
    "a\r\nb\r\nc\nd\ne\nf",
  ],
  ["a group keeps its line ends", "a\r\nb\n", { pattern: "(a\\n)(b\\n)" }, "$2$1", "b\na\r\n"],
  ["no empty match follows a match, as in sed", "abc\n", { pattern: "b*" }, "-", "-a-c-\n"],
  ["hex replaces bytes", "abc", { pattern: "62", syntax: "hex" }, "0d 0a", "a\r\nc"],
];

for (const [name, content, query, replacement, expected] of CASES) {
  test(name, async () => {
    const session = await open(content);
    await client.request("replace", { session, query, replacement });
    assert.equal(String(await bytesOf(session)), expected);
  });
}

test("preserveCase follows each match", async () => {
  const session = await open("old Old OLD");
  const query = { pattern: "old", case: "insensitive" };
  await client.request("replace", { session, query, replacement: "new one", preserveCase: true });
  assert.equal(await wholeText(client, session), "new one New one NEW ONE");
});

test("asking at each match gives what replacing all gives, empty matches included", async () => {
  for (const pattern of ["$", "^", "b*", "b", "\\n"]) {
    const [asked, whole] = [await open("\uFEFFabb\r\n\r\nbc"), await open("\uFEFFabb\r\n\r\nbc")];
    const change = { query: { pattern }, replacement: "<b>" };
    for (let place = { from: 0 }; ; ) {
      const { match } = await client.request("search", {
        session: asked,
        query: change.query,
        ...place,
      });
      if (!match) break;
      const range = { start: match.start, end: match.end, limit: 1 };
      const { count, next } = await client.request("replace", {
        session: asked,
        ...change,
        ...range,
      });
      assert.equal(count, 1);
      place = { from: next, skip: "empty" };
    }
    await client.request("replace", { session: whole, ...change });
    assert.deepEqual(await bytesOf(asked), await bytesOf(whole), pattern);
  }
});

test("many hits equal sed, are one undo step, and keep the session's place", async () => {
  const content = Array.from({ length: 50_000 }, (_, i) => `${i},x,${i % 7}\n`).join("");
  const path = box.file(content, "many/data.txt");
  const { session } = await client.request("open", { path, batchSize: 4096 });
  const before = await client.request("chunk/goto", { session, line: 40_000, place: "start" });
  const { count, view } = await client.request("replace", {
    session,
    query: { pattern: "(\\d+)," },
    replacement: "<$1>",
  });
  assert.equal(count, 50_000);
  assert.deepEqual(
    await bytesOf(session),
    execFileSync("sed", ["-E", "s/([0-9]+),/<\\1>/g", path]),
  );
  assert.match(view.chunk.text, /^<39999>x/);
  assert.equal(
    (await client.request("chunk/goto", { session, line: 40_000, place: "start" })).chunk.start,
    view.chunk.start,
  );

  const undone = await client.request("undo", { session });
  assert.deepEqual([undone.file.modified, undone.chunk.start], [false, before.chunk.start]);
  await client.request("close", { session });
  assert.deepEqual(readdirSync(box.path("many")), ["data.txt"]);
});

test("a range or a limit bounds many hits too", async () => {
  const session = await open("a\n".repeat(100_000));
  const change = { session, query: { pattern: "a" }, replacement: "bb" };
  assert.equal(
    (await client.request("replace", { ...change, start: 20, end: 60_020 })).count,
    30_000,
  );
  assert.equal(
    (await client.request("replace", { ...change, start: 100, limit: 20_000 })).count,
    20_000,
  );
  assert.equal(
    String(await bytesOf(session)),
    "a\n".repeat(10) + "bb\n".repeat(50_000) + "a\n".repeat(49_990),
  );
});

test("a stopped replace changes nothing and leaves nothing", async () => {
  const path = box.file(`${"a\n".repeat(500_000)}${"a".repeat(50)}!\n`, "stopped/data.txt");
  const { session } = await client.request("open", { path });
  const stop = new AbortController();
  const onProgress = ({ kind }) => kind === "report" && stop.abort();
  const params = { session, query: { pattern: "(a+)+$" }, replacement: "b" };
  await assert.rejects(client.request("replace", params, { signal: stop.signal, onProgress }), {
    code: "CANCELLED",
  });
  assert.equal((await client.request("chunk/current", { session })).file.modified, false);
  assert.deepEqual(readdirSync(box.path("stopped")), ["data.txt"]);
});

test("bad replaces are refused before anything changes", async () => {
  const change = { query: { pattern: "a" }, replacement: "b" };
  const session = await open("a\n", { encoding: "latin1" });
  const refused = (params, error) =>
    assert.rejects(client.request("replace", { session, ...change, ...params }), error);
  await refused({ replacement: "😀" }, { code: "UNENCODABLE", message: /😀 \(U\+1F600\)/ });
  await refused({ start: 2, end: 1 }, { code: "INVALID_RANGE" });
  await refused({ start: 3 }, { code: "INVALID_RANGE" });
  await refused({ session: await open("a\n", { readOnly: true }) }, { code: "READ_ONLY" });
  assert.equal(
    (await client.request("replace", { session, ...change, query: { pattern: "z" } })).view.file
      .modified,
    false,
  );
});
