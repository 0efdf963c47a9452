import assert from "node:assert/strict";
import { linkSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { test } from "node:test";
import { nextNotification, sandbox, wholeText } from "../support/server";

test("changes take effect in the order sent, across sessions", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const path = box.file("a\n".repeat(20_000));
  const replace = (session, pattern, replacement) =>
    client.request("replace", { session, query: { pattern }, replacement });
  const replies = await Promise.all([
    client.request("open", { path }),
    client.request("open", { path }),
    replace(1, "a", "b"),
    replace(2, "b", "c"),
    client.request("undo", { session: 1 }),
    replace(2, "b", "d"),
    client.request("chunk/current", { session: 1 }),
  ]);
  assert.equal(replies.at(-1).chunk.text, "d\n".repeat(20_000));
});

test("all names of a file lead to one document, and its other sessions are told of edits", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const path = box.file("a\n", "real/file.txt");
  mkdirSync(box.path("real/inner"));
  linkSync(path, box.path("hard"));
  symlinkSync(path, box.path("soft"));
  symlinkSync(box.path("real/inner"), box.path("inner"));
  const names = [path, box.path("hard"), box.path("soft"), `${box.path("inner")}/../file.txt`];
  for (const name of names) await client.request("open", { path: name });

  const told = [2, 3, 4].map((id) =>
    nextNotification(client, "file/changed", ({ session }) => session === id),
  );
  await client.request("chunk/edit", { session: 1, revision: 1, text: "b\n" });
  for (const { session, reason, file } of await Promise.all(told)) {
    assert.deepEqual(
      [reason, file.modified, await wholeText(client, session)],
      ["edited", true, "b\n"],
    );
  }
  for (const session of [1, 2, 3]) await client.request("close", { session });
  await assert.rejects(client.request("close", { session: 4 }), { code: "MODIFIED" });
});

test("a session never shows one file under the name of another", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const [monday, tuesday, link] = [
    box.file("monday\n"),
    box.file("tuesday\n"),
    box.path("current"),
  ];
  symlinkSync(monday, link);
  await client.request("open", { path: link });
  const { session, file: before } = await client.request("open", { path: monday });
  rmSync(link);
  symlinkSync(tuesday, link);
  const { file, chunk } = await client.request("chunk/current", { session });
  assert.deepEqual([before.path, readFileSync(file.path, "utf8")], [monday, chunk.text]);
});

test("the line index is built unasked, but not above its limit", async (t) => {
  const box = sandbox(t);
  const client = await box.server({ blockSize: 64, rangeSize: 4096, indexLimit: 100_000 });
  const large = await client.request("open", {
    path: box.file("line\n".repeat(30_000)),
    batchSize: 100,
  });
  const indexed = nextNotification(client, "file/indexed");
  const small = await client.request("open", {
    path: box.file("line\n".repeat(10_000)),
    batchSize: 100,
  });
  assert.deepEqual([large.file.lines, small.file.lines], [undefined, undefined]);
  const { session, file } = await indexed;
  assert.deepEqual([session, file.lines], [small.session, 10_000]);

  const goTo = (target) => client.request("chunk/goto", { session: large.session, ...target });
  assert.equal((await goTo({ line: -1 })).chunk.firstLine, undefined);
  assert.equal((await goTo({ line: 30_000 })).file.lines, 30_000);
});
