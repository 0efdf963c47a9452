import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import iconv from "iconv-lite";
import { LIMITS } from "../../protocol/limits";
import { allChunks, sandbox, TINY } from "../support/server";
import { withSession } from "./support";

const box = sandbox();
const tiny = box.server(TINY);

const LOG = Array.from({ length: 40 }, (_, i) => `😀 ${i}\r\n`).join("");
const ROWS = [...Array.from({ length: 30 }, (_, id) => ({ id, é: "ü" })), "x".repeat(300), 1];
const JSON_TEXT = JSON.stringify({ données: { rows: ROWS } });

const partsIn = (directory) =>
  readdirSync(directory)
    .sort()
    .map((name) => readFileSync(join(directory, name)));

for (const [mode, content] of [
  ["text", `\ufeff${LOG}`],
  ["hex", LOG],
  ["json", JSON_TEXT],
  ["text", ""],
]) {
  test(`the pages of a list are the chunks of ${content.length} characters in ${mode}`, async () => {
    const params = { path: box.file(content), mode, batchSize: 40 };
    await withSession(await tiny, params, async (ask, { session }) => {
      const chunks = (await allChunks(await tiny, session)).map(({ chunk }) => chunk);
      const listed = [];
      for (let from = 0; from !== undefined; ) {
        const page = await ask("chunk/list", { from, limit: 3, previewLength: 6 });
        assert.equal(page.count, chunks.at(-1).count);
        listed.push(...page.chunks);
        from = page.next;
      }
      const facts = ({ index, start, end, path }) => [index, start, end, path];
      assert.deepEqual(listed.map(facts), chunks.map(facts));
      const ownText = ({ text, start, end }) =>
        mode === "json" ? Buffer.from(content).toString("utf8", start, end) : text;
      assert.deepEqual(
        listed.map(({ preview }) => preview),
        chunks.map((chunk) => [...ownText(chunk)].slice(0, 6).join("")),
      );
      assert.deepEqual((await ask("chunk/list", { from: 999 })).chunks, []);
      await assert.rejects(ask("chunk/list", { limit: LIMITS.page + 1 }), { code: "LIMIT" });
    });
  });
}

test("text parts sort in order, and join to the bytes with their edits", async () => {
  const path = box.file(Buffer.concat([Buffer.from(LOG), Buffer.of(0xe9)]), "my app.log");
  await withSession(await tiny, { path, batchSize: 20 }, async (ask, { chunk }) => {
    const view = await ask("chunk/edit", { revision: chunk.revision, text: `+${chunk.text}` });
    const directory = box.path("new/parts");
    assert.deepEqual(await ask("split", { directory }), { files: view.chunk.count });
    assert.deepEqual(readdirSync(directory).sort().slice(8, 10), [
      "my app-0009.log",
      "my app-0010.log",
    ]);
    const edited = Buffer.concat([Buffer.from("+"), readFileSync(path)]);
    assert.deepEqual(Buffer.concat(partsIn(directory)), edited);
  });
});

for (const encoding of ["utf-8", "utf-16be", "latin1"]) {
  test(`JSON parts each parse, in ${encoding}`, async () => {
    const path = box.file(iconv.encode(JSON_TEXT, encoding, { addBOM: true }), `${encoding}.json`);
    await withSession(await tiny, { path, batchSize: 90, encoding }, async (ask) => {
      const directory = box.path(encoding);
      await ask("split", { directory });
      const texts = partsIn(directory).map((bytes) =>
        encoding === "utf-8" ? `${bytes}` : iconv.decode(bytes, encoding),
      );
      assert.ok(texts.length > 5);
      assert.deepEqual(
        texts.flatMap((text) => JSON.parse(text).données.rows),
        ROWS,
      );
    });
  });
}

test("a split never overwrites, and then leaves nothing of its own", async () => {
  box.file("mine", "taken/app-0003.log");
  await withSession(await tiny, { path: box.file(LOG, "app.log"), batchSize: 20 }, async (ask) => {
    await assert.rejects(ask("split", { directory: box.path("taken") }), {
      code: "EEXIST",
      message: /app-0003\.log exists/,
    });
    assert.deepEqual(partsIn(box.path("taken")).map(String), ["mine"]);
    await assert.rejects(ask("split", { directory: box.path("app.log/parts") }), {
      code: "ENOTDIR",
    });
  });
});

test("a split that meets a fault or is stopped leaves nothing", async () => {
  const client = await tiny;
  const directory = box.path("gone/parts");
  const broken = box.file(JSON_TEXT.slice(0, -1), "broken.json");
  await withSession(client, { path: broken, batchSize: 20 }, async (ask) => {
    await assert.rejects(ask("split", { directory }), { code: "INVALID_JSON" });
  });
  await withSession(client, { path: box.file(LOG.repeat(500)), batchSize: 9 }, async (_, view) => {
    const stop = new AbortController();
    const onProgress = ({ kind }) => kind === "report" && stop.abort();
    const options = { signal: stop.signal, onProgress };
    await assert.rejects(client.request("split", { session: view.session, directory }, options), {
      code: "CANCELLED",
    });
  });
  assert.equal(existsSync(box.path("gone")), false);
});
