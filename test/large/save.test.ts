import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { assertOnly, edit } from "../save/support";
import { sandbox } from "../support/server";

const SIZE = 2 ** 32 + 10;
const MARKS = [0, 2 ** 31 - 4, 2 ** 32 - 4];

function bytesAt(path, offset, length) {
  const [fd, bytes] = [fs.openSync(path, "r"), Buffer.alloc(length)];
  fs.readSync(fd, bytes, 0, length, offset);
  fs.closeSync(fd);
  return bytes.toString();
}

/** Zeros, but for a mark across each offset where 32 bits give out. */
async function hugeFile(box) {
  const path = box.file("", "huge");
  const fd = fs.openSync(path, "r+");
  fs.ftruncateSync(fd, SIZE);
  for (const [i, offset] of MARKS.entries()) fs.writeSync(fd, `<mark ${i}>`, offset);
  fs.closeSync(fd);
  const client = await box.server({ indexLimit: 0 });
  return {
    path,
    file: await edit(client, path, { mode: "text", encoding: "utf-8", batchSize: 64 }),
  };
}

for (const [asked, done] of [
  ["auto", "copy"],
  ["inPlace", "shift"],
]) {
  test(`one byte inserted in 2^32 + 10 is saved by ${done}`, async (t) => {
    const box = sandbox(t);
    const { path, file } = await hugeFile(box);
    await file.type((text) => `X${text}`);
    assert.equal((await file.save({ strategy: asked })).strategy, done);
    assert.equal(fs.statSync(path).size, SIZE + 1);
    assert.equal(bytesAt(path, 0, 1), "X");
    for (const [i, offset] of MARKS.entries()) {
      assert.equal(bytesAt(path, offset + 1, 9), `<mark ${i}>\0`);
    }
    assertOnly(box, "huge");
  });
}

test("an edit past 2^32 is recovered, and patched with a few bytes", async (t) => {
  const box = sandbox(t);
  const { path, file } = await hugeFile(box);
  await file.replace("2>", "two>", { start: 2 ** 32 });
  await file.client.close();
  const next = await edit(await box.server({ indexLimit: 0 }), path, { mode: "hex" });
  await next.ask("recover");
  const { strategy, bytesWritten } = await next.save();
  assert.deepEqual([strategy, bytesWritten, fs.statSync(path).size], ["patch", 10, SIZE + 2]);
  assert.equal(bytesAt(path, MARKS[2], 11), "<mark two>\0");
});
