import assert from "node:assert/strict";
import { test } from "node:test";
import { KiB, MiB } from "../../protocol/limits";
import { noteShown } from "../../server/session/tuning";
import { sandbox } from "../support/server";
import { windowOf, withSession } from "./support";

const box = sandbox();
const server = box.server({ batchSize: 64 * KiB });
const path = box.file(`${"x".repeat(99)}\n`.repeat(10_000));

/** So slow that the server's own time cannot matter. */
const SLOW = 1e6;

/** The batch sizes of a session with no clock, whose client takes `timeOf(bytes, turn)`. */
function sizesFor(timeOf, layout = {}, renderMs = 0) {
  const session = {
    layout: { batchSize: 256 * KiB, ...layout },
    document: { engine: { settings: { maxBatchSize: 4 * MiB } } },
    shown: { recall: () => ({ window: { start: 0, end: session.layout.batchSize }, renderMs }) },
  };
  return Array.from({ length: 14 }, (_, turn) => {
    const milliseconds = timeOf(session.layout.batchSize, turn);
    return noteShown(session, { revision: turn, milliseconds }).batchSize / KiB;
  });
}

test("the size settles where a turn takes about 50 ms, at most doubling or halving a step", () => {
  const rest = (size) => Array(12).fill(size);
  assert.deepEqual(
    sizesFor((bytes) => (50 * bytes) / MiB),
    [512, 1024, ...rest(1024)],
  );
  assert.deepEqual(
    sizesFor((bytes) => (50 * bytes) / (64 * KiB)),
    [128, 64, ...rest(64)],
  );
  assert.deepEqual(
    sizesFor((bytes) => (60 * bytes) / (256 * KiB)),
    [256, 256, ...rest(256)],
  );
});

test("the server's own time counts, one hiccup does not, and the size has bounds", () => {
  assert.equal(sizesFor(() => 0, {}, 100)[0], 128);
  assert.deepEqual(new Set(sizesFor((_, turn) => (turn === 3 ? 5000 : 50))), new Set([256]));
  assert.equal(sizesFor(() => 0).at(-1), 4096);
  assert.equal(sizesFor(() => 0, { maxBatchSize: 700 * KiB }).at(-1), 700);
  assert.equal(sizesFor(() => SLOW).at(-1), 16);
});

test("tuning leaves the view alone, and holds from the next move on", async () => {
  await withSession(await server, { path }, async (ask) => {
    const { chunk } = await ask("chunk/next", { count: 3 });
    assert.equal(chunk.batchSize, 64 * KiB);
    const report = await ask("chunk/shown", { revision: chunk.revision, milliseconds: SLOW });
    assert.deepEqual(report, { tune: "auto", batchSize: 32 * KiB, suggestedBatchSize: 16 * KiB });
    const same = (await ask("chunk/current")).chunk;
    assert.deepEqual(
      [same.text, same.start, same.revision],
      [chunk.text, chunk.start, chunk.revision],
    );
    const next = (await ask("chunk/next")).chunk;
    assert.equal(next.start, chunk.end);
    assert.ok(Math.abs(next.text.length - 32 * KiB) < 100);
    assert.deepEqual(windowOf(await ask("chunk/prev")), windowOf({ chunk }));
  });
});

test("stats only suggests, and a given batch size turns tuning off", async () => {
  const batchSize = 48 * KiB;
  await withSession(await server, { path, batchSize }, async (ask) => {
    const report = async (params) => {
      const { chunk } = await ask("chunk/configure", params);
      return ask("chunk/shown", { revision: chunk.revision, milliseconds: SLOW });
    };
    const suggestedBatchSize = 16 * KiB;
    assert.deepEqual(await report({}), { tune: "off", batchSize });
    assert.deepEqual(await report({ tune: "stats" }), {
      tune: "stats",
      batchSize,
      suggestedBatchSize,
    });
    assert.deepEqual(await report({ batchSize }), { tune: "off", batchSize });
    assert.equal((await report({ batchSize, tune: "auto" })).batchSize, batchSize / 2);
    assert.equal((await report({ maxBatchSize: KiB })).batchSize, KiB);
  });
});

test("a small chunk or a forgotten one says nothing", async () => {
  await withSession(await server, { path: box.file("small\n") }, async (ask, { chunk }) => {
    for (const revision of [chunk.revision, 99]) {
      assert.equal(
        (await ask("chunk/shown", { revision, milliseconds: SLOW })).batchSize,
        64 * KiB,
      );
    }
  });
});
