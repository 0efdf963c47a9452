import assert from "node:assert/strict";
import { existsSync, readdirSync, readlinkSync, truncateSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import * as z from "zod/mini";
import { ROOT, sandbox, wholeText } from "../support/server";
import { SEED } from "../support/texts";

const requests = readdirSync(`${ROOT}/protocol`)
  .flatMap((name) => Object.values(require(`${ROOT}/protocol/${name}`)))
  .filter((declared) => declared?.params);

/** The files in a folder that a process has open. Linux only. */
function openFiles(pid, folder) {
  const fds = `/proc/${pid}/fd`;
  const target = (fd) => (existsSync(`${fds}/${fd}`) ? readlinkSync(`${fds}/${fd}`) : "");
  return existsSync(fds)
    ? readdirSync(fds)
        .map(target)
        .filter((path) => path.startsWith(folder))
    : [];
}

const JUNK = fc.constantFrom(null, -1, 0.5, 1e308, "", "\0", "\ud800", true, [], {}, [[]], {
  line: -1,
});
const TEXTS = fc.constantFrom(
  "",
  "a",
  "\n",
  "(",
  "a*",
  "^",
  "😀",
  "$1",
  "61 62",
  "utf-16le",
  "latin1",
  "\u{10FE80}",
  "\\",
);

/** Mostly values that the schema takes, so that they reach the handlers. */
function valuesFor(schema, name) {
  if (["path", "to", "directory"].includes(name) && !schema.enum)
    return fc.constantFrom("a.txt", "b.json", "c.bin", "out", "no/out", ".");
  if (["session", "occur", "diff", "a", "b", "revision"].includes(name))
    return fc.integer({ min: 1, max: 3 });
  let fitting = TEXTS;
  if (schema.anyOf) fitting = fc.oneof(...schema.anyOf.map((option) => valuesFor(option, name)));
  else if (schema.enum) fitting = fc.constantFrom(...schema.enum);
  else if (schema.type === "boolean") fitting = fc.boolean();
  else if (schema.type === "array")
    fitting = fc.array(valuesFor(schema.items, name), { maxLength: 2 });
  else if (/integer|number/.test(schema.type))
    fitting = fc.constantFrom(0, 1, 1, 2, 3, 7, 50, -2, 2 ** 32, 2 ** 53 - 1);
  else if (schema.type === "object") {
    const fields = Object.entries(schema.properties).map(([key, field]) => {
      const values = valuesFor(field, key);
      return [
        key,
        schema.required?.includes(key)
          ? values
          : fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, values),
      ];
    });
    fitting = fc.record(Object.fromEntries(fields));
  }
  return name ? fc.oneof({ weight: 25, arbitrary: fitting }, JUNK) : fitting;
}

test("random requests get a result or a clear error, and leak nothing", async (t) => {
  const calls = fc.oneof(
    ...requests.map(({ method, params }) =>
      fc.tuple(fc.constant(method), valuesFor(z.toJSONSchema(params))),
    ),
  );
  for (const run of fc.sample(fc.array(calls, { minLength: 250, maxLength: 250 }), {
    seed: SEED,
    numRuns: Number(process.env.RUNS ?? 8),
  })) {
    const box = sandbox(t);
    const client = await box.server({ blockSize: 16, rangeSize: 64 }, { cwd: box.folder });
    const files = {
      "a.txt": "ab é\r\n😀 ab\n".repeat(9),
      "b.json": JSON.stringify({ a: Array(20).fill({ b: "é" }) }),
      "c.bin": Buffer.alloc(70, "\0\x01a"),
    };
    let sessions = 0;
    for (const [name, content] of Object.entries(files)) {
      sessions = (await client.request("open", { path: box.file(content, name), batchSize: 32 }))
        .session;
    }
    for (const [method, params] of run) {
      const result = await client.send(method, params).catch((error) => {
        assert.ok(
          !["INTERNAL", "EPIPE", "EBADF"].includes(error.code),
          `${method} ${JSON.stringify(params)}: ${error.message}`,
        );
      });
      if (method === "open" && result) sessions = result.session;
    }
    for (let session = 1; session <= sessions; session++) {
      await client
        .request("close", { session, discard: true })
        .catch((error) => assert.equal(error.code, "UNKNOWN_SESSION"));
    }
    assert.deepEqual(openFiles(client.pid, box.folder), []);
    assert.deepEqual(
      readdirSync(box.folder).filter((name) => name.startsWith(".")),
      [],
    );
    await client.close();
  }
});

test("a hundred files are open at once, and leave no descriptor behind", async (t) => {
  const box = sandbox(t);
  const client = await box.server({ blockSize: 1024 });
  const numbers = Array.from({ length: 100 }, (_, i) => i);
  const lines = await Promise.all(
    numbers.map(async (i) => {
      const { session } = await client.request("open", {
        path: box.file(`${"line\n".repeat(3000 + i)}end\n`),
      });
      return (await client.request("search", { session, query: { pattern: "end" } })).match.line;
    }),
  );
  assert.deepEqual(
    lines,
    numbers.map((i) => 3001 + i),
  );
  await Promise.all(numbers.map((i) => client.request("close", { session: i + 1 })));
  assert.deepEqual(openFiles(client.pid, box.folder), []);
});

test("a file that is truncated in mid-scan ends the scan with a clear error", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const path = box.file("start\n");
  truncateSync(path, 2 ** 36);
  const { session } = await client.request("open", { path, mode: "text" });
  const onProgress = ({ kind }) => kind === "report" && truncateSync(path, 6);
  const search = client.request("search", { session, query: { pattern: "none" } }, { onProgress });
  await assert.rejects(search, { code: "CONFLICT", message: /truncated/ });
  assert.equal(await wholeText(client, session), "start\n");
});

test("closing a session stops its scans", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const { session } = await client.request("open", { path: box.file(`${"a".repeat(50)}!`) });
  const params = { session, query: { pattern: "(a+)+$" } };
  const scans = [client.request("search", params), client.request("occur", params)];
  await client.request("close", { session });
  assert.deepEqual(
    (await Promise.all(scans)).map(({ complete }) => complete),
    [false, false],
  );
});
