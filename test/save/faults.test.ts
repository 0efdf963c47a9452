// Makes each step of a save go wrong in turn, in each way, and then each step of its recovery.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Spill } from "../../server/document/spill";
import { UNWATCHED } from "../../server/io/work";
import { finishInterruptedSave } from "../../server/session/safekeeping";
import { CRASHES, FaultyDisk } from "./faulty-disk";
import { applied, applyTo, inProcess, reopen, seeded, textOf } from "./in-process";
import { contentsOf, numbered } from "./support";

const box = inProcess();
const [folder, attic, path] = [box.path("files"), box.path("attic"), box.path("files/a")];
fs.mkdirSync(attic);
const random = seeded(Number(process.env.SEED ?? 1));
const read = () => fs.readFileSync(path, "latin1");

const OLD = numbered(30);
const END = OLD.length;
const SAVES = {
  "a patch of the same size": {
    done: "patch",
    edits: [
      [0, 4, "LINE"],
      [100, 103, "###"],
    ],
  },
  "a patch that lengthens": {
    done: "patch",
    edits: [
      [0, 1, "L"],
      [END - 9, END - 9, "more"],
    ],
  },
  "a patch that only adds": { done: "patch", edits: [[END, END, "more\n"]] },
  "a patch that shortens": {
    done: "patch",
    edits: [
      [0, 1, "L"],
      [END - 20, END - 9, ""],
    ],
  },
  "a copy": { done: "copy", edits: [[0, 0, "first\n"]] },
  "a renamed spill": { done: "copy", edits: [[0, 1, "L"]], spilled: true },
  "a shift to the end": { done: "shift", edits: [[3, 3, "+"]], linked: true },
  "a shift to the start": { done: "shift", edits: [[3, 8, ""]], linked: true },
  "a shift both ways": {
    done: "shift",
    edits: [
      [2, 9, ""],
      [80, 80, "#".repeat(70)],
      [150, END - 3, ""],
    ],
    linked: true,
  },
};

async function edited({ edits, spilled, linked }) {
  for (const old of [folder, box.path("state")]) fs.rmSync(old, { recursive: true, force: true });
  box.file(OLD, "files/a");
  // The file is recovered by this name, which lies in another folder.
  fs.mkdirSync(join(folder, "other"));
  (linked ? fs.linkSync : fs.symlinkSync)(path, join(folder, "other/b"));
  const { document, keeper } = await reopen(path);
  if (!spilled) {
    applyTo(document, edits);
  } else {
    const spill = Spill.near(path, document.stash);
    await spill.append(Buffer.from(applied(OLD, edits)));
    document.adopt(spill);
    document.change([{ start: 0, end: END, insert: [spill.piece] }]);
  }
  return { document, keeper };
}

/** Runs `work` with a fault at one step, and tells how it went. */
async function withFault(at, fault, work, powerCut?) {
  const disk = new FaultyDisk(attic, at, fault, random);
  const outcome = await work().then(
    (result) => ({ result }),
    (error) => ({ error }),
  );
  disk.end(powerCut);
  if (!disk.struck) assert.ifError(outcome.error);
  return { ...outcome, struck: disk.struck };
}

/** Saves with a fault, and lets go of the server as a crash does. */
async function crashedSave(save, at, fault, powerCut?) {
  const { document, keeper } = await edited(save);
  const outcome = await withFault(at, fault, () => keeper.save({}, UNWATCHED), powerCut);
  document.file.close();
  for (const spill of document.spills) spill.close();
  return outcome;
}

/** The next server finds the new content, or else the old with the edits to recover. */
async function assertWhole(save, where, appended = "") {
  const expected = applied(OLD, save.edits) + appended;
  const { document, keeper } = await reopen(join(folder, "other/b"));
  assert.equal(keeper.warning, undefined, where);
  if (read() !== expected) {
    assert.equal(read(), OLD + appended, where);
    assert.ok(keeper.recover(), where);
  } else if (keeper.recoverable) {
    keeper.recover();
  }
  assert.equal(textOf(document), expected, where);
  document.close();
  (await reopen(path)).document.close();
  assertTidy(where);
}

function assertTidy(where) {
  assert.deepEqual(contentsOf(folder), ["a", "other", "other/b"], where);
}

for (const [name, save] of Object.entries(SAVES)) {
  const expected = applied(OLD, save.edits);

  test(`${name} outlasts a power cut once it has answered`, async () => {
    const { result } = await crashedSave(save, -1, "error", "crash keeping nothing");
    assert.deepEqual([result.strategy, read()], [save.done, expected]);
    await assertWhole(save, name);
  });

  test(`${name} meets an error or a short write at each step`, async () => {
    for (const fault of ["error", "lasting error", "short write"]) {
      for (let at = 0, struck = true; struck; at++) {
        const where = `${fault} at step ${at}`;
        const { document, keeper } = await edited(save);
        const outcome = await withFault(at, fault, () => keeper.save({}, UNWATCHED));
        struck = outcome.struck;
        if (outcome.error) {
          assert.notEqual(fault, "short write", where);
          assert.equal(outcome.error.code, "EIO", where);
          if (document.damage) assert.throws(() => document.refresh(), { code: "EIO" });
          else assert.deepEqual([read(), textOf(document)], [OLD, expected], where);
          if (fault === "error") assert.equal(document.damage, undefined, where);
          if (fault === "error" && !save.spilled) assertTidy(where);
          await keeper.mend();
          await keeper.save({}, UNWATCHED);
        }
        assert.deepEqual(
          [read(), textOf(document), document.modified],
          [expected, expected, false],
          where,
        );
        document.close();
      }
    }
  });

  test(`${name} meets a crash at each step, also with an append before the next open`, async () => {
    for (const fault of CRASHES) {
      for (const appended of ["", "appended\n"]) {
        for (let at = 0; (await crashedSave(save, at, fault)).struck; at++) {
          fs.appendFileSync(path, appended);
          await assertWhole(
            save,
            `${fault} at step ${at}, then ${JSON.stringify(appended)}`,
            appended,
          );
        }
      }
    }
  });

  test(`${name} meets another program's append at each step`, async () => {
    const append = () => fs.appendFileSync(path, "appended\n");
    for (let at = 0; ; at++) {
      const { document, keeper } = await edited(save);
      const { struck, error } = await withFault(at, append, () => keeper.save({}, UNWATCHED));
      if (!struck) return document.close();
      if (error)
        assert.deepEqual(
          [error.code, save.done === "patch" && expected.length === END],
          ["CONFLICT", false],
        );
      document.refresh();
      assert.equal(read(), `${error ? OLD : expected}appended\n`, `step ${at}`);
      assert.equal(textOf(document), `${expected}appended\n`, `step ${at}`);
      document.close();
      assertTidy(`step ${at}`);
    }
  });

  test(`${name} is stopped at each step, and does all or nothing`, async () => {
    const ends = new Set();
    for (let at = 0, struck = true; struck; at++) {
      const { document, keeper } = await edited(save);
      const stop = new AbortController();
      const work = { signal: stop.signal, progress: () => {} };
      const outcome = await withFault(
        at,
        () => stop.abort(),
        () => keeper.save({}, work),
      );
      struck = outcome.struck;
      ends.add(outcome.error?.code);
      assert.deepEqual([read(), textOf(document)], [outcome.error ? OLD : expected, expected]);
      document.close();
      assertTidy(`step ${at}`);
    }
    assert.deepEqual([...ends], ["CANCELLED", undefined]);
  });

  if (save.done === "copy") continue;

  test(`${name} meets a crash, and then a fault at each step of its recovery`, async () => {
    const faults = ["error", "short write", ...CRASHES];
    // The kinds of fault take turns, since all pairs of them would take minutes.
    for (let first = 0, crashed = true; crashed; first++) {
      for (let second = 0, struck = true; struck; second++) {
        const [crash, fault] = [CRASHES[first % 3], faults[(first + second) % faults.length]];
        crashed = (await crashedSave(save, first, crash)).struck;
        const appended = first % 2 === 0 ? "" : "appended\n";
        fs.appendFileSync(path, appended);
        ({ struck } = await withFault(second, fault, () => finishInterruptedSave(path, UNWATCHED)));
        await assertWhole(save, `${crash} at step ${first}, ${fault} at step ${second}`, appended);
      }
    }
  });
}

test("a forced save that shortens the file keeps up with a writer that never pauses", async (t) => {
  const save = SAVES["a shift to the start"];
  const { document, keeper } = await edited(save);
  let appended = "";
  const { fdatasync } = fs;
  t.mock.method(fs, "fdatasync", (fd, then) => {
    const line = `at ${appended.length}\n`;
    appended += line;
    fs.appendFileSync(path, line);
    fdatasync(fd, then);
  });
  await keeper.save({ force: true }, UNWATCHED);
  const expected = applied(OLD, save.edits) + appended;
  assert.deepEqual([read(), textOf(document)], [expected, expected]);
  document.close();
  assertTidy("at the end");
});
