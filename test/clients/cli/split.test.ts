import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { sandbox } from "../../support/server";
import { chunkls, jsonLines } from "./support";

const box = sandbox();
const partsIn = (folder) =>
  readdirSync(box.path(folder))
    .sort()
    .map((name) => readFileSync(join(box.path(folder), name), "utf8"));

test("text parts join to the file, and are never overwritten", async () => {
  const text = "a line\r\n".repeat(512);
  const args = ["split", box.file(text), "text", "--batch-size", "1K"];
  assert.equal((await chunkls(box, args)).stdout, "4 files\n");
  assert.equal((await chunkls(box, args)).status, 2);
  assert.deepEqual(partsIn("text"), Array(4).fill(text.slice(0, 1024)));
});

test("JSON parts each parse", async () => {
  const rows = Array.from({ length: 100 }, (_, id) => ({ id }));
  const path = box.file(JSON.stringify(rows), "rows.json");
  const { stdout } = await chunkls(box, ["split", path, "json", "--batch-size=200", "--json"]);
  const parts = partsIn("json");
  assert.ok(parts.length > 1);
  assert.deepEqual(jsonLines(stdout), [{ files: parts.length }]);
  assert.deepEqual(
    parts.flatMap((part) => JSON.parse(part)),
    rows,
  );
});

test("a file that is no JSON is split as text with a warning, unless JSON was asked for", async () => {
  const text = '{"a":1}\n{"a":2}\n';
  const args = ["split", box.file(text, "lines.json"), "lines"];
  const refused = await chunkls(box, [...args, "--mode=json"]);
  assert.equal(refused.status, 2);
  assert.match(refused.stderr, /not valid JSON at offset 8: .*Lines\. Nothing was written/);
  const { status, stderr } = await chunkls(box, args);
  assert.equal(status, 0);
  assert.match(stderr, /not valid JSON at offset 8/);
  assert.deepEqual(partsIn("lines"), [text]);
});

test("parts end at a delimiter", async () => {
  await chunkls(box, ["split", box.file("aaa;bbb;ccc"), "cut", "--batch-size=3", "--delimiter=;"]);
  assert.deepEqual(partsIn("cut"), ["aaa;", "bbb;", "ccc"]);
});
