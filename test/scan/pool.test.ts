import assert from "node:assert/strict";
import { test } from "node:test";
import { UNWATCHED } from "../../server/io/work";
import { Pool } from "../../server/scan/pool";
import { tallyTask } from "../../server/scan/tally";

const bytes = Buffer.from("a\nb\nc\n");
const setup = {
  pieces: [{ source: { bytes }, start: 0, length: 6 }],
  format: { encoding: "utf-8", eol: "lf" },
  blockSize: 8,
};
const count = async (pool, end = 6) =>
  (await pool.runOnce(tallyTask, setup, { start: 0, end }, UNWATCHED.signal)).tally.newlines;

test("a dead worker fails its run with a clear error, and is replaced", async () => {
  const pool = new Pool(1);
  const doomed = count(pool);
  for (const { worker } of pool.seats) worker.terminate();
  await assert.rejects(doomed, { code: "INTERNAL", message: /scanning thread died/ });
  assert.equal(await count(pool), 3);
});

test("a task that throws fails its own run alone", async () => {
  const pool = new Pool(1);
  const [failed, counted] = await Promise.allSettled([count(pool, 7), count(pool, 4)]);
  assert.deepEqual([failed.reason.code, counted.value], ["INTERNAL", 2]);
});
