import assert from "node:assert/strict";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { BlockCache } from "../../server/io/block-cache";
import { fileSource } from "../../server/io/source";
import { sandbox } from "../support/server";

test("the cache holds no more bytes than its bound, and those the latest", (t) => {
  const path = sandbox(t).file(Buffer.alloc(100_000, "old"));
  const source = fileSource(openSync(path, "r"), path);
  t.after(() => closeSync(source.fd));
  const cache = new BlockCache(10_000, 1000);
  const read = (start, length) => {
    const bytes = Buffer.alloc(length);
    cache.read(source, bytes, start);
    return bytes;
  };
  assert.deepEqual(read(7, 99_993), readFileSync(path).subarray(7));

  // Changing the file behind the cache's back shows which blocks it has.
  writeFileSync(path, Buffer.alloc(100_000, "N"));
  const cached = Array.from({ length: 100 }, (_, i) => 99 - i).filter(
    (block) => String(read(1000 * block, 1)) !== "N",
  );
  assert.deepEqual(cached, [99, 98, 97, 96, 95, 94, 93]);
  assert.throws(() => read(99_999, 2), { code: "CONFLICT" });
});
