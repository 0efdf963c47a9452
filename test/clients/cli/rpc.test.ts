import assert from "node:assert/strict";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { sandbox } from "../../support/server";
import { chunkls, jsonLines, startChunkls } from "./support";

const box = sandbox();
const call = (method, params, id?) => `${JSON.stringify({ id, method, params })}\n`;
const open = (path) => call("open", { path });

async function rpc(input, ...flags) {
  const { status, stdout } = await chunkls(box, ["rpc", ...flags], { input });
  return { status, lines: jsonLines(stdout) };
}

test("answers each line in order, with its id", async () => {
  box.file("one\ntwo\u2028\nthree\n", "relative.txt");
  const { status, lines } = await rpc(
    `\ufeff${open("relative.txt")}\n \r\n` +
      call("search", { session: 1, query: { pattern: "o\u2028" } }, "mine") +
      call("close", { session: 1 }).trim(),
  );
  assert.equal(status, 0);
  assert.equal(lines[0].result.chunk.text, "one\ntwo\u2028\nthree\n");
  assert.deepEqual([lines[1].id, lines[1].result.match.start], ["mine", 6]);
  assert.deepEqual(lines.slice(2), [{ result: {} }]);
});

test("a bad line gets an error line, and the rest go on", async () => {
  const cases = [
    ["{oops\n", -32700],
    [Buffer.from('"\xff"\n', "latin1"), -32700],
    ["null\n", -32600],
    ["[1]\n", -32600],
    [call("open", [1]), -32600],
    [call("fly", {}), -32601],
    [call("open", {}), -32602],
    [open("missing.txt"), -32803, "ENOENT"],
    [open(box.file("a")), undefined],
  ];
  const { status, lines } = await rpc(Buffer.concat(cases.map(([line]) => Buffer.from(line))));
  assert.equal(status, 2);
  assert.deepEqual(
    lines.map(({ error }) => [error?.code, error?.data?.code]),
    cases.map(([, code, dataCode]) => [code, dataCode]),
  );
  assert.equal(lines.at(-1).result.session, 1);
});

test("tokens ask for progress and parts", async () => {
  const tokens = { workDoneToken: 7, partialResultToken: "hits" };
  const { lines } = await rpc(
    open(box.file("a\nb\na\n")) + call("occur", { session: 1, query: { pattern: "a" }, ...tokens }),
  );
  const values = (token) =>
    lines.filter(({ params }) => params?.token === token).map(({ params }) => params.value);
  assert.deepEqual(
    values("hits").flatMap(({ hits }) => hits),
    lines.at(-1).result.hits,
  );
  assert.equal(lines.at(-1).result.matchedLines, 2);
  assert.deepEqual([values(7)[0].kind, values(7).at(-1).kind], ["begin", "end"]);
});

test("takes the server's settings and the unit of columns", async () => {
  const { lines } = await rpc(
    open(box.file("éa\nb\n")) + call("search", { session: 1, query: { pattern: "a" } }),
    ...["--settings", '{"batchSize": 4}', "--position-encoding", "utf-8"],
  );
  assert.equal(lines[0].result.chunk.text, "éa\n");
  assert.equal(lines[1].result.match.range.start.character, 2);
});

test("converses, and with --notifications tells of a followed file", async () => {
  const path = box.file("a\n");
  const child = startChunkls(box, ["rpc", "--notifications"]);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const until = async (passes) => {
    for (;;) {
      const line = JSON.parse((await lines.next()).value);
      if (passes(line)) return line;
    }
  };
  child.stdin.write(open(path) + call("follow", { session: 1, enabled: true }, 2));
  await until(({ id }) => id === 2);
  appendFileSync(path, "b\n");
  assert.equal((await until(({ method }) => method === "file/changed")).params.reason, "appended");
  child.stdin.end();
  assert.deepEqual(await once(child, "close"), [0, null]);
});
