import assert from "node:assert/strict";
import {
  appendFileSync,
  closeSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { test } from "node:test";
import { nextNotification, sandbox, wholeText } from "../support/server";

async function start(t, content, { follow = true, ...options } = {}) {
  const box = sandbox(t);
  const path = box.file(content);
  const client = await box.server();
  const { session } = await client.request("open", { path, ...options });
  if (follow) await client.request("follow", { session, enabled: true });
  const current = () => client.request("chunk/current", { session });
  return {
    box,
    path,
    client,
    session,
    current,
    /** Makes a change, and gives the view after the server has told of it unasked. */
    async told(reason, change) {
      const notified = nextNotification(
        client,
        "file/changed",
        (params) => params.reason === reason,
      );
      change();
      await notified;
      return current();
    },
    async hitsAfter(total, change) {
      const notified = nextNotification(
        client,
        "occur/changed",
        (params) => params.total === total,
      );
      change();
      await notified;
      const { hits } = await client.request("occur/page", { occur: 1, from: 0 });
      return hits.map(
        ({ line, text, outdated }) => `${line}:${text}${outdated ? " (outdated)" : ""}`,
      );
    },
  };
}

test("a half-written line becomes one hit", async (t) => {
  const { path, client, session, current, hitsAfter } = await start(t, "a\nER");
  assert.equal(
    (await client.request("occur", { session, query: { pattern: "ERROR" } })).matchedLines,
    0,
  );
  assert.deepEqual(await hitsAfter(1, () => appendFileSync(path, "ROR\nb\n")), ["2:ERROR"]);
  const { file, chunk } = await current();
  assert.deepEqual([file.lines, chunk.text], [3, "a\nERROR\nb\n"]);
});

test("a hit on a half-written line is corrected, and context goes on", async (t) => {
  const { path, client, session, hitsAfter } = await start(t, "a\nb\nERR");
  await client.request("occur", { session, query: { pattern: "ERR$" }, before: 1, after: 1 });
  assert.deepEqual(await hitsAfter(0, () => appendFileSync(path, "ATIC\nc\n")), []);
  assert.deepEqual(await hitsAfter(2, () => appendFileSync(path, "ERR\n")), ["4:c", "5:ERR"]);
  assert.deepEqual(await hitsAfter(3, () => appendFileSync(path, "d\ne\n")), [
    "4:c",
    "5:ERR",
    "6:d",
  ]);
});

test("a half-written character and a half-written CRLF become whole", async (t) => {
  const { path, told } = await start(t, Buffer.from("a\r\n😀").subarray(0, 5));
  await told("appended", () => appendFileSync(path, Buffer.from("😀\r").subarray(2)));
  const { chunk, file } = await told("appended", () => appendFileSync(path, "\nb"));
  assert.deepEqual([chunk.text, file.encoding], ["a\n😀\nb", "utf-8"]);
});

test("a rotated file is read to its end, then the new one is followed, and the occur goes on", async (t) => {
  const { path, client, session, current, hitsAfter } = await start(t, "ERR 1\n");
  await client.request("occur", { session, query: { pattern: "ERR" } });
  const hits = await hitsAfter(3, () => {
    appendFileSync(path, "ERR 2\n");
    renameSync(path, `${path}.1`);
    writeFileSync(path, "ok\nERR 3\n");
  });
  assert.deepEqual(hits, ["1:ERR 1 (outdated)", "2:ERR 2 (outdated)", "2:ERR 3"]);
  assert.equal((await current()).chunk.text, "ok\nERR 3\n");
});

test("following survives truncation and deletion", async (t) => {
  const { path, told } = await start(t, "old\nold\n");
  assert.equal((await told("truncated", () => writeFileSync(path, ""))).chunk.text, "");
  assert.equal((await told("appended", () => appendFileSync(path, "one\n"))).chunk.text, "one\n");
  assert.equal((await told("deleted", () => rmSync(path))).chunk.text, "one\n");
  writeFileSync(`${path}.new`, "two\n");
  assert.equal((await told("replaced", () => renameSync(`${path}.new`, path))).chunk.text, "two\n");
});

test("the window moves with the end, unless the user has paged away", async (t) => {
  const { path, client, session, told } = await start(t, "line\n".repeat(100), { batchSize: 50 });
  const tail = await told("appended", () => appendFileSync(path, `${"more\n".repeat(1000)}last\n`));
  assert.deepEqual(
    [tail.chunk.end, tail.chunk.text],
    [tail.file.size, `${"more\n".repeat(9)}last\n`],
  );
  await client.request("chunk/goto", { session, index: 1 });
  assert.equal((await told("appended", () => appendFileSync(path, "new\n"))).chunk.start, 50);
});

test("a fast writer does not flood the client", async (t) => {
  const { path, client } = await start(t, "");
  let notifications = 0;
  client.on("file/changed", () => notifications++);
  const done = nextNotification(client, "file/changed", ({ file }) => file.lines === 20_000);
  const began = performance.now();
  for (let i = 0; i < 20_000; i++) {
    appendFileSync(path, "line\n");
    if (i % 100 === 0) await new Promise(setImmediate);
  }
  await done;
  assert.ok(
    notifications <= 2 + (performance.now() - began) / 90,
    `${notifications} notifications`,
  );
});

const big = (word) => `${word}\n`.repeat(200_000);
const CHANGES = [
  ["an overwrite of the same size", "old1\n", (path) => writeFileSync(path, "new1\n"), "new1\n"],
  [
    "a truncation and a longer write",
    "old1\n",
    (path) => writeFileSync(path, "newer\nlonger\n"),
    "newer\nlonger\n",
  ],
  [
    "a longer rewrite of a large file",
    big("old"),
    (path) => writeFileSync(path, big("newer")),
    big("newer"),
  ],
  [
    "an append to a large file",
    big("old"),
    (path) => appendFileSync(path, "new\n"),
    `${big("old")}new\n`,
  ],
  [
    "one byte in the middle of a large file",
    big("old"),
    (path) => {
      const fd = openSync(path, "r+");
      writeSync(fd, "\n", 100_001);
      closeSync(fd);
    },
    `${big("old").slice(0, 100_001)}\n${big("old").slice(100_002)}`,
  ],
];

for (const [name, content, change, expected] of CHANGES) {
  test(`with no following, the next request notices ${name}`, async (t) => {
    const { path, client, session } = await start(t, content, { follow: false, batchSize: 32_768 });
    await wholeText(client, session);
    change(path);
    assert.equal(await wholeText(client, session), expected);
    assert.equal(
      (await client.request("chunk/goto", { session, line: 1e9 })).file.lines,
      expected.split("\n").length - 1,
    );
  });
}
