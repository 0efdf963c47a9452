// Saves against what only the real system does: permissions, a full disk and a kill.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import { CLI, sandbox } from "../support/server";
import { assertOnly, contentsOf, edit, kill, numbered } from "./support";

const isRoot = process.geteuid?.() === 0;
const NOBODY = 65534;
const OLD = numbered(1000);
const read = (path) => fs.readFileSync(path, "utf8");
const ownerOf = (path) => [fs.statSync(path).uid, fs.statSync(path).gid];
const prepend = (file) => file.type((text) => `new\n${text}`);

/** A server that permissions apply to. Under root it runs as nobody, who is given the sandbox. */
function unprivileged(box) {
  if (!isRoot) return box.server();
  // The checkout may lie where nobody cannot read.
  fs.cpSync(dirname(CLI), box.path("dist"), { recursive: true });
  execFileSync("chown", ["-R", `${NOBODY}:${NOBODY}`, box.folder]);
  const start = `process.setgroups([]); process.setgid(${NOBODY}); process.setuid(${NOBODY}); require("./dist/server.js")`;
  return box.server({}, { command: [process.execPath, "-e", start], cwd: box.folder });
}

test("a writable file in a folder that is not is saved in place", async (t) => {
  const box = sandbox(t);
  const path = box.file("a,b\n".repeat(20_000), "locked/a");
  const file = await edit(await unprivileged(box), path);
  const owner = ownerOf(path);
  fs.chmodSync(dirname(path), 0o555);
  try {
    await prepend(file);
    await assert.rejects(file.save({ strategy: "copy" }), { code: "EACCES" });
    await assert.rejects(file.save({ to: box.path("locked/b") }), { code: "EACCES" });
    assert.equal((await file.save()).strategy, "shift");
    await file.replace(",", ";;");
    await file.save();
  } finally {
    fs.chmodSync(dirname(path), 0o755);
  }
  assert.deepEqual([read(path), ownerOf(path)], [`new\n${"a;;b\n".repeat(20_000)}`, owner]);
  assert.deepEqual(
    [contentsOf(dirname(path)), contentsOf(box.path("state/chunkls/spill"))],
    [["a"], []],
  );
});

test("a read-only file refuses edits, and is not replaced through its folder", async (t) => {
  const box = sandbox(t);
  const path = box.file(OLD, "a");
  const client = await unprivileged(box);
  const file = await edit(client, path);
  await prepend(file);
  fs.chmodSync(path, 0o444);
  await assert.rejects(prepend(file), { code: "READ_ONLY" });
  const editable = await edit(client, path, { editable: true });
  for (const session of [file, editable]) {
    await assert.rejects(session.save({ force: true }), { code: "READ_ONLY" });
  }
  await file.save({ to: box.path("b") });
  assert.deepEqual([read(path), read(box.path("b"))], [OLD, `new\n${OLD}`]);
});

test("another user's file keeps its owner", {
  skip: !isRoot && "only root can give a file away",
}, async (t) => {
  const box = sandbox(t);
  for (const [client, strategy] of [
    [await unprivileged(box), "shift"],
    [await box.server(), "copy"],
  ]) {
    const path = box.file(OLD);
    fs.chownSync(path, 1234, 4321);
    fs.chmodSync(path, 0o666);
    const file = await edit(client, path);
    await prepend(file);
    assert.equal((await file.save()).strategy, strategy);
    assert.deepEqual([read(path), ownerOf(path)], [`new\n${OLD}`, [1234, 4321]]);
  }
});

/** A sandbox with a file system of 4 MiB at `disk`, or nothing where none can be mounted. */
function withSmallDisk(t) {
  // Registered first, so that it runs before the sandbox is removed.
  t.after(() => spawnSync("umount", ["-l", box.path("disk")]));
  const box = sandbox(t);
  fs.mkdirSync(box.path("disk"));
  const mount = spawnSync("mount", ["-t", "tmpfs", "-o", "size=4m", "tmpfs", box.path("disk")]);
  if (mount.status === 0) return box;
  t.skip("this user cannot mount a file system");
}

function fillUp(box) {
  assert.throws(() => box.file(Buffer.alloc(2 ** 23, 1), "disk/filler"), { code: "ENOSPC" });
}

test("with no room for a copy the file is shifted, also with the state folder on that disk", async (t) => {
  const box = withSmallDisk(t);
  if (!box) return;
  const old = numbered(250_000);
  const path = box.file(old, "disk/a");
  const env = { ...box.env, XDG_STATE_HOME: box.path("disk/state") };
  const file = await edit(await box.server({}, { env }), path);
  await prepend(file);
  await assert.rejects(file.save({ strategy: "copy" }), { code: "ENOSPC", message: /MiB of room/ });
  await assert.rejects(file.replace("line", "row"), { code: "ENOSPC" });
  assert.equal((await file.save()).strategy, "shift");
  assert.ok(read(path) === `new\n${old}`);
  assert.deepEqual(contentsOf(box.path("disk")), ["a"]);
});

test("on a full disk a save fails whole, and works once there is room", async (t) => {
  const box = withSmallDisk(t);
  if (!box) return;
  const path = box.file(OLD, "disk/a");
  const file = await edit(await box.server(), path);
  await file.type((text) => text.repeat(3));
  fillUp(box);
  for (const params of [
    {},
    { strategy: "copy" },
    { strategy: "inPlace" },
    { to: box.path("disk/b") },
  ]) {
    await assert.rejects(file.save(params), { code: "ENOSPC", message: /edits are kept/ });
    assert.deepEqual([read(path), contentsOf(box.path("disk"))], [OLD, ["a", "filler"]]);
  }
  fs.rmSync(box.path("disk/filler"));
  await file.save();
  assert.equal(read(path), OLD.repeat(3));
});

test("a shift that would fill the holes of a sparse file is refused in time", async (t) => {
  const box = withSmallDisk(t);
  if (!box) return;
  const path = box.file(OLD, "disk/a");
  fs.truncateSync(path, 2 ** 24);
  const file = await edit(await box.server(), path, { mode: "text", batchSize: 64 });
  await prepend(file);
  await assert.rejects(file.save({ strategy: "inPlace" }), { code: "ENOSPC" });
  assert.equal(fs.statSync(path).size, 2 ** 24);
  assert.equal((await file.save()).strategy, "copy");
});

/**
 * A server that stops dead before its nth sync, so that a test can act in the middle of a save.
 * `paused` resolves then.
 */
async function pausing(box, nth) {
  const preload = box.file(
    `const fs = require("node:fs"), { fdatasync } = fs;
    let count = 0;
    fs.fdatasync = (fd, then) => {
      if (!fs.readlinkSync("/proc/self/fd/" + fd).includes("/edits/") && ++count === ${nth}) {
        process.once("SIGUSR2", () => fdatasync(fd, then));
        fs.writeSync(2, "paused");
      } else fdatasync(fd, then);
    };`,
    "pause.js",
  );
  let onLog: (text: string) => void;
  const paused = new Promise((resolve) => {
    onLog = resolve;
  });
  const command = [process.execPath, "-r", preload, CLI, "--stdio"];
  const client = await box.server({ rangeSize: 2 ** 18 }, { command, onLog });
  fs.rmSync(preload);
  return { client, paused, resume: () => process.kill(client.pid, "SIGUSR2") };
}

const linuxOnly = { skip: process.platform !== "linux" && "this needs /proc" };
const MANY = numbered(50_000);

test("a disk that fills after the room check leaves the file whole", async (t) => {
  const box = withSmallDisk(t);
  if (!box) return;
  const path = box.file(MANY, "disk/a");
  const { client, paused, resume } = await pausing(box, 1);
  const file = await edit(client, path);
  await file.type((text) => OLD + text);
  const saving = file.save({ strategy: "inPlace" });
  await paused;
  fillUp(box);
  resume();
  await assert.rejects(saving, { code: "ENOSPC" });
  assert.ok(read(path) === MANY);
  assert.deepEqual(contentsOf(box.path("disk")), ["a", "filler"]);
  assert.equal((await file.ask("chunk/current")).file.conflict, undefined);
  await kill(client);
  fs.rmSync(box.path("disk/filler"));
  const next = await edit(await box.server(), path);
  await next.ask("recover");
  await next.save();
  assert.ok(read(path) === OLD + MANY);
});

for (const [strategy, nth, isNew] of [
  ["copy", 1, false],
  ["inPlace", 1, false],
  ["inPlace", 9, true],
]) {
  test(
    `a server killed at sync ${nth} of ${strategy} leaves a whole file to the next`,
    linuxOnly,
    async (t) => {
      const box = sandbox(t);
      const path = box.file(MANY, "a");
      fs.symlinkSync("a", box.path("link"));
      const { client, paused } = await pausing(box, nth);
      const file = await edit(client, path);
      await prepend(file);
      const saving = assert.rejects(file.save({ strategy }), { code: "EPIPE" });
      await paused;
      await kill(client);
      await saving;
      assert.equal(read(path) === MANY, !isNew);
      assert.ok(read(path) !== `new\n${MANY}`);

      const next = await edit(await box.server(), box.path("link"));
      assert.equal(next.opened.recoverable, isNew ? undefined : true);
      assert.ok(read(path) === (isNew ? `new\n${MANY}` : MANY));
      await next.ask("recover");
      await next.save();
      assert.ok(read(path) === `new\n${MANY}`);
      assertOnly(box, "a", "link");
    },
  );
}

test(
  "a half-shifted file is not shown to another server, and a stop comes too late",
  linuxOnly,
  async (t) => {
    const box = sandbox(t);
    const path = box.file(MANY, "a");
    const { client, paused, resume } = await pausing(box, 9);
    const file = await edit(client, path);
    await prepend(file);
    const [stop, percentages] = [new AbortController(), []];
    const onProgress = ({ percentage }) => percentages.push(percentage ?? 100);
    const saving = file.save({ strategy: "inPlace" }, { signal: stop.signal, onProgress });
    await paused;
    stop.abort();
    const other = await box.server(
      {},
      { env: { ...box.env, XDG_STATE_HOME: box.path("elsewhere") } },
    );
    await assert.rejects(edit(other, path), { code: "CONFLICT", message: /is saving/ });
    resume();
    assert.equal((await saving).strategy, "shift");
    assert.ok(percentages.some((percentage) => percentage > 0 && percentage < 100));
    assert.match(await (await edit(other, path)).text(), /^new\nline 1\n/);
  },
);

test(
  "a server that has the file open already finishes another's save at its next open",
  linuxOnly,
  async (t) => {
    const box = sandbox(t);
    const path = box.file(MANY, "a");
    const bystander = await edit(await box.server(), path);
    const { client, paused } = await pausing(box, 9);
    const file = await edit(client, path);
    await prepend(file);
    const saving = assert.rejects(file.save({ strategy: "inPlace" }), { code: "EPIPE" });
    await paused;
    await kill(client);
    await saving;
    assert.match(await (await edit(bystander.client, path)).text(), /^new\nline 1\n/);
    assert.ok(read(path) === `new\n${MANY}`);
  },
);
