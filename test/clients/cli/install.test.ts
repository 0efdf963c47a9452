import assert from "node:assert/strict";
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { version } from "../../../package.json";
import { skipWithout } from "../../support/editors";
import { sandbox } from "../../support/server";
import { homeIn } from "./editors";
import { chunkls } from "./support";

test("nvim: installs again and again, but never over the user's files", {
  skip: skipWithout("nvim"),
}, async (t) => {
  const box = sandbox(t);
  const env = { ...homeIn(box), XDG_DATA_HOME: box.path("data") };
  const folder = box.path("data/nvim/site/pack/chunkls/start/chunkls");
  const install = () => chunkls(box, ["install", "nvim"], { env });
  const refuses = async (reason, kept) => {
    const { status, stderr } = await install();
    assert.equal(status, 2);
    assert.match(stderr, reason);
    assert.match(readFileSync(join(folder, kept), "utf8"), /mine$/);
  };

  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "init.lua"), "mine");
  await refuses(/was not made by/, "init.lua");
  rmSync(folder, { recursive: true });

  for (let i = 0; i < 2; i++) assert.equal((await install()).status, 0);
  assert.match(readFileSync(join(folder, "doc/tags"), "utf8"), /^chunkls/m);
  assert.deepEqual(readdirSync(dirname(folder)), ["chunkls"]);

  writeFileSync(join(folder, "notes"), "mine");
  await refuses(/notes was changed or added/, "notes");
  rmSync(join(folder, "notes"));
  appendFileSync(join(folder, "plugin/chunkls.lua"), "-- mine");
  await refuses(/chunkls\.lua was changed or added/, "plugin/chunkls.lua");
});

test("emacs: follows XDG, leaves the init file alone, and removes its older version", {
  skip: skipWithout("emacs"),
}, async (t) => {
  const box = sandbox(t);
  const env = { ...homeIn(box), XDG_CONFIG_HOME: box.path("config") };
  const init = box.file("; mine\n", "config/emacs/init.el");
  const packages = box.path("config/emacs/elpa");
  const install = async () =>
    assert.equal((await chunkls(box, ["install", "emacs"], { env })).stderr, "");
  await install();
  cpSync(join(packages, `chunkls-${version}`), join(packages, "chunkls-0.0.1"), {
    recursive: true,
  });
  box.file("", "config/emacs/elpa/chunkls-0.0.2/theirs.el");
  await install();
  assert.deepEqual(readdirSync(packages).sort(), ["chunkls-0.0.2", `chunkls-${version}`]);
  assert.ok(existsSync(join(packages, `chunkls-${version}`, "chunkls.elc")));
  assert.equal(readFileSync(init, "utf8"), "; mine\n");
  assert.ok(!existsSync(join(env.HOME, ".emacs.d")));
});

test("a missing editor is named", async (t) => {
  const box = sandbox(t);
  const env = { ...homeIn(box), PATH: box.folder };
  const { status, stderr } = await chunkls(box, ["install", "vscode"], { env });
  assert.equal(status, 2);
  assert.match(stderr, /no code, .*codium.* on PATH/);
});
