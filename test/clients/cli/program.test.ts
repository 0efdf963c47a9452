import assert from "node:assert/strict";
import { test } from "node:test";
import { parseSize } from "../../../clients/cli/support/options";
import { version } from "../../../package.json";
import { sandbox } from "../../support/server";
import { chunkls } from "./support";

const box = sandbox();
const COMMANDS = "view read search replace diff split stats rpc mcp install".split(" ");

test("--version", async () => {
  assert.equal((await chunkls(box, ["--version"])).stdout, `${version}\n`);
});

test("--help lists every command, and each has examples", async () => {
  const { status, stdout } = await chunkls(box, ["--help"]);
  assert.equal(status, 0);
  assert.deepEqual(stdout.match(/(?<=^ {2})\w+(?= \[)/gm), [...COMMANDS, "help"]);
  for (const command of COMMANDS) {
    const help = await chunkls(box, [command, "--help"]);
    assert.match(help.stdout, new RegExp(`Examples:[^]*chunkls ${command}`));
  }
});

test("misuse exits with 2", async () => {
  for (const args of [[], ["serach"], ["search", "a"], ["search", "-m", "x", "a", "b"]]) {
    const { status, stdout, stderr } = await chunkls(box, args);
    assert.deepEqual([status, stdout], [2, ""]);
    assert.match(stderr, /--help/);
  }
});

test("sizes", () => {
  const sizes = { 0: 0, 4096: 4096, "64k": 65_536, "1.5M": 1.5 * 2 ** 20, "5GiB": 5 * 2 ** 30 };
  for (const [text, bytes] of Object.entries(sizes)) assert.equal(parseSize(text), bytes);
  for (const text of ["", "k", "-1", "1.5", "1e3", "1x", "99999999T"]) {
    assert.throws(() => parseSize(text), /Give a size/);
  }
});
