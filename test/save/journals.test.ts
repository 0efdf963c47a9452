// What is read back from disk may be damaged, forged, or meant for another file.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { readRecord, recordHead } from "../../server/document/records";
import { UNWATCHED } from "../../server/io/work";
import { FaultyDisk } from "./faulty-disk";
import { applied, applyTo, inProcess, reopen, seeded, textOf } from "./in-process";
import { contentsOf, numbered } from "./support";

const box = inProcess();
const [path, attic] = [box.path("files/a"), box.path("attic")];
fs.mkdirSync(attic);
const random = seeded(2);
const below = (bound) => Math.floor(random() * bound);
const pick = (items) => items[below(items.length)];
const read = () => fs.readFileSync(path, "latin1");
const find = (ending) => box.path(contentsOf(box.folder).find((name) => name.endsWith(ending)));

const OLD = numbered(40);
const EDITS = [
  [3, 3, "+"],
  [100, 104, "other"],
];
const NEW = applied(OLD, EDITS);

function fresh() {
  for (const name of ["files", "state"])
    fs.rmSync(box.path(name), { recursive: true, force: true });
  return reopen(box.file(OLD, "files/a"));
}

/** Leaves the file in the middle of a shift, and gives the path of its journal. */
async function halfShifted() {
  const { document, keeper } = await fresh();
  applyTo(document, EDITS);
  const disk = new FaultyDisk(attic, 32, "crash keeping all", random);
  await assert.rejects(keeper.save({ strategy: "inPlace" }, UNWATCHED)).finally(() => disk.end());
  document.close();
  assert.ok(read() !== NEW && !read().startsWith(OLD));
  return find(".journal");
}

/** Leaves a journal of three steps, and gives its path and the text after each. */
async function journalled() {
  const { document } = await fresh();
  const texts = [[[0, 0, "one"]], EDITS, [[50, 200, ""]]].map((edits) => {
    applyTo(document, edits);
    return textOf(document);
  });
  document.file.close();
  return { journal: find("/journal"), texts };
}

function damage(file) {
  const bytes = fs.readFileSync(file);
  // Half of the time near the end, where a save journal has its slots.
  const at = bytes.length - 1 - below(pick([400, bytes.length]));
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at + 1)];
  const damaged = pick([
    [head],
    [head, Buffer.of(bytes[at] ^ (1 << below(8))), tail],
    [head, Buffer.alloc(tail.length + 1, pick([0, 255]))],
    [head, tail],
  ]);
  fs.writeFileSync(file, Buffer.concat(damaged));
}

/** Changes one value in one of the first records, and gives that a right checksum. */
function forge(file, records) {
  const [bytes, fd] = [fs.readFileSync(file), fs.openSync(file, "r")];
  let start = bytes.indexOf("\n") + 1;
  for (let skipped = below(records); skipped > 0; skipped--) start = readRecord(fd, start).end;
  const record = readRecord(fd, start);
  fs.closeSync(fd);
  const changed = (value) => {
    const keys = typeof value === "object" ? Object.keys(value) : [];
    if (keys.length === 0 || random() < 0.1) {
      return pick([0, 1, -1, 0.5, 999, 2 ** 40, 2 ** 53, null, "", "../..", [], {}]);
    }
    const key = pick(keys);
    return Object.assign(value, { [key]: changed(value[key]) });
  };
  const head = recordHead(changed(record.value), record.bytes);
  const rest = bytes.subarray(record.end - record.bytes.length);
  fs.writeFileSync(file, Buffer.concat([bytes.subarray(0, start), head, rest]));
}

/** The journal was applied whole, or else the file is untouched and the journal kept. */
async function finishesOrWarns() {
  const before = read();
  const { document, keeper } = await reopen(path);
  document.close();
  assert.equal(read(), keeper.warning ? before : NEW);
  if (keeper.warning) assert.ok(fs.existsSync(/journal is (\/.*)\.$/.exec(keeper.warning)[1]));
  return keeper.warning;
}

test("a damaged save journal is applied whole or not at all", async () => {
  const warned = new Set();
  for (let i = 0; i < 80; i++) {
    const journal = await halfShifted();
    if (i > 0) damage(journal);
    warned.add(Boolean(await finishesOrWarns()));
  }
  assert.equal(warned.size, 2);
});

test("a save journal with senseless values is no fault of the server's", async () => {
  for (let i = 0; i < 80; i++) {
    forge(await halfShifted(), 1);
    (await reopen(path)).document.close();
    assert.ok(read().length <= NEW.length);
  }
});

test("a save journal is not applied to a file that was restored or rewritten since", async () => {
  const changes = [
    () => fs.writeFileSync(path, OLD),
    () => fs.writeFileSync(path, `${OLD}and more\n`),
    () => fs.writeFileSync(path, read().toUpperCase()),
    () => fs.truncateSync(path, 10),
  ];
  for (const change of changes) {
    await halfShifted();
    change();
    assert.match(await finishesOrWarns(), /has changed the file since/);
    assert.equal((await reopen(path)).keeper.warning, undefined);
  }
});

test("a save journal is not applied to another file of that name", async () => {
  await halfShifted();
  const half = read();
  fs.renameSync(path, `${path}.moved`);
  fs.writeFileSync(path, half, "latin1");
  assert.match((await reopen(path)).keeper.warning, /another file/);
  assert.equal(read(), half);
  await reopen(`${path}.moved`);
  assert.equal(fs.readFileSync(`${path}.moved`, "latin1"), NEW);
});

test("a save journal of another version is kept", async () => {
  const journal = await halfShifted();
  fs.writeFileSync(journal, "chunkls save 2\n", { flag: "r+" });
  assert.match(await finishesOrWarns(), /another version/);
});

test("a stranger's save journal is not applied", {
  skip: process.geteuid?.() !== 0 && "only root can give a file away",
}, async () => {
  fs.chownSync(await halfShifted(), 1234, 1234);
  assert.match(await finishesOrWarns(), /another user's/);
  fs.chownSync(path, 1234, 1234);
  assert.equal(await finishesOrWarns(), undefined);
});

test("a damaged journal of edits gives the steps before the damage", async () => {
  const seen = new Set();
  for (let i = 0; i < 80; i++) {
    const { journal, texts } = await journalled();
    damage(journal);
    const { document, keeper } = await reopen(path);
    assert.equal(keeper.recoverable, keeper.recover());
    const state = [OLD, ...texts].indexOf(textOf(document));
    assert.notEqual(state, -1);
    seen.add(state);
    document.close();
  }
  assert.ok([0, 1, 2].every((state) => seen.has(state)));
});

test("a journal of edits with senseless values is recovered or refused by name", async () => {
  let refusals = 0;
  for (let i = 0; i < 200; i++) {
    forge((await journalled()).journal, 6);
    const { document, keeper } = await reopen(path);
    try {
      keeper.recover();
      assert.equal(textOf(document).length, document.size);
    } catch (error) {
      assert.deepEqual(
        [error.code, document.modified, keeper.recoverable],
        ["INVALID_FORMAT", false, true],
      );
      refusals++;
    }
    document.close();
    assert.equal(read(), OLD);
  }
  assert.ok(refusals > 0);
});

test("random edits are shifted into place", async () => {
  for (let i = 0; i < 100; i++) {
    const { document, keeper } = await fresh();
    const cuts = Array.from({ length: 2 + 2 * below(6) }, () => below(OLD.length + 1)).sort(
      (a, b) => a - b,
    );
    const edits = cuts.flatMap((start, k) =>
      k % 2 === 0 ? [[start, pick([start, cuts[k + 1]]), "#".repeat(pick([0, 1, 9, 100]))]] : [],
    );
    applyTo(document, edits);
    await keeper.save({ strategy: "inPlace" }, UNWATCHED);
    document.close();
    assert.equal(read(), applied(OLD, edits), JSON.stringify(edits));
  }
});
