import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { run } from "./harness";

const RARE = { pattern: "XQ7Z-OVERFLOW", syntax: "literal" };

const QUERIES = [
  ["a literal of common letters", { pattern: "in the last resort", syntax: "literal" }],
  [
    "a literal, ignoring case",
    { pattern: "checksum mismatch on shard", syntax: "literal", case: "insensitive" },
  ],
  ["three alternatives", { pattern: "segfault at zero|kernel panic imminent|OutOfLuckError" }],
  ["a regex with an inner literal", { pattern: "\\d+ leases? revoked by \\w+" }],
  ["a regex with no literal", { pattern: "[A-Z]{7}[0-9]{7}[a-z]{7}" }],
  ["non-ASCII text", { pattern: "Ошибка диска", syntax: "literal" }],
];

async function ripgrep(query, path, options = {}) {
  const { rgPath } = await import("@vscode/ripgrep");
  const flags = [...(query.syntax === "literal" ? ["-F"] : []), ...(query.case ? ["-i"] : [])];
  return run(
    rgPath,
    ["--no-config", "--no-mmap", "-n", ...flags, "-e", query.pattern, path],
    options,
  );
}

const search =
  (query, path, params = {}) =>
  async (client, open) => {
    const { session } = await open(path);
    return (await client.request("search", { session, query, ...params })).match?.line;
  };

export async function searching(bench, files) {
  const against = async (name, query, make, bound) => {
    if (!bench.wants(`search: ${name}`)) return undefined;
    const path = await make();
    const peer = {
      name: "`rg -n`",
      run: async () => Number.parseInt(await ripgrep(query, path), 10),
      bound,
    };
    return bench.compare(`search: ${name}`, search(query, path), [peer]);
  };
  await against("a rare literal", RARE, () => files.log(), 0.7);
  const ratios = [];
  for (const [name, query] of QUERIES)
    ratios.push(await against(name, query, () => files.log(), 1));
  ratios.push(await against("UTF-16", RARE, () => files.utf16(), 1), await occur(bench, files));
  if (!ratios.includes(undefined)) {
    const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
    bench.print(
      "the last eight, geometric mean",
      "",
      "",
      mean.toFixed(2),
      bench.judge("0.70", mean > 0.7),
      "",
    );
  }
  await backward(bench, files);
  await cold(bench, files);
}

async function occur(bench, files) {
  if (!bench.wants("search: occur")) return undefined;
  const path = await files.log();
  const query = { pattern: await files.wordInLines(100_000), syntax: "literal" };
  const expected = (await ripgrep(query, path)).split("\n").slice(0, -1);
  const ours = async (client, open) => {
    const { occur, matchedLines } = await client.request("occur", {
      session: (await open(path)).session,
      query,
    });
    const { hits } = await client.request("occur/page", { occur, from: matchedLines - 1 });
    assert.deepEqual(
      [matchedLines, hits[0].line],
      [expected.length, Number.parseInt(expected.at(-1), 10)],
    );
  };
  const peer = {
    name: "`rg -n`",
    run: async () => void (await ripgrep(query, path, { output: files.path("hits") })),
    bound: 1,
  };
  return bench.compare(`search: occur, ${expected.length.toLocaleString("en")} hits`, ours, [peer]);
}

async function backward(bench, files) {
  if (!bench.wants("search: backward")) return;
  const path = await files.log();
  const absent = { ...RARE, pattern: "XQ7Z-UNDERFLOW" };
  const ours = search(absent, path, { backward: true, from: statSync(path).size });
  await bench.compare("search: backward", ours, [
    { name: "our forward search", run: search(absent, path), bound: 1.2 },
  ]);
}

async function cold(bench, files) {
  if (!bench.wants("search: cold cache")) return;
  const path = await files.log();
  const dd = (...args) => run("dd", [`if=${path}`, "status=none", ...args]);
  const peer = { name: "`dd`", run: async () => void (await dd("of=/dev/null", "bs=256K")) };
  const reset = () => dd("iflag=nocache", "count=0");
  await bench.compare("search: cold cache", search(RARE, path), [peer], {
    reset,
    runs: Math.min(3, bench.runs),
  });
}
