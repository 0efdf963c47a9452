import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { median, peakMemory, percentile, run, timed } from "./harness";

export async function paging(bench, files) {
  await opening(bench, files);
  await lines(bench, files);
  await start(bench, files);
  await underLoad(bench, files);
  await idle(bench, files);
}

async function opening(bench, files) {
  for (const [size, make] of [
    ["1 MiB", () => files.small()],
    ["a sparse 1 TiB", () => files.sparse()],
  ]) {
    if (!bench.wants(`open, or go to the end, ${size}`)) continue;
    const path = await make();
    await bench.withServer(async (client) => {
      const [opens, ends] = [[], []];
      for (let i = 0; i < 2 * bench.runs; i++) {
        const {
          ms,
          value: { session },
        } = await timed(() => client.request("open", { path }));
        opens.push(ms);
        ends.push((await timed(() => client.request("chunk/goto", { session, edge: "end" }))).ms);
        await client.request("close", { session });
      }
      const limits = { boundMs: 20, memory: peakMemory(client.pid) };
      bench.row(`open, ${size}`, median(opens), limits);
      bench.row(`go to the end, ${size}`, median(ends), limits);
    });
  }
}

async function lines(bench, files) {
  if (!bench.wants("go to the last line, or any line after that")) return;
  const path = await files.log();
  const count = async () => Number.parseInt(await run("wc", ["-l", path]), 10);
  const last = await count();
  const lineOf = ({ chunk, cursor }) => chunk.firstLine + cursor.line;
  await bench.compare(
    "go to the last line",
    async (client, open) =>
      lineOf(
        await client.request("chunk/goto", { session: (await open(path)).session, line: last }),
      ),
    [{ name: "`wc -l`", run: count, bound: 0.5 }],
  );
  await bench.withServer(async (client) => {
    const { session } = await client.request("open", { path });
    await client.request("chunk/goto", { session, line: last });
    const times = [];
    for (let i = 1; i <= 100; i++) {
      const line = 1 + Math.floor(((i * 0.618034) % 1) * last);
      const { ms, value } = await timed(() => client.request("chunk/goto", { session, line }));
      assert.equal(lineOf(value), line);
      times.push(ms);
    }
    bench.row("go to any line after that", median(times), {
      boundMs: 10,
      memory: peakMemory(client.pid),
    });
  });
}

async function start(bench, files) {
  const name = "from process start to the first chunk";
  if (!bench.wants(name)) return;
  const path = await files.log();
  const [ours, bare] = [[], []];
  for (let i = 0; i < 3 * bench.runs; i++) {
    const { ms, value: client } = await timed(async () => {
      const client = await bench.connect();
      await client.request("open", { path });
      return client;
    });
    ours.push(ms);
    await client.close();
    bare.push((await timed(() => run(process.execPath, ["-e", "0"]))).ms);
  }
  bench.row(name, median(ours), {
    peer: "`node -e 0`",
    peerMs: median(bare),
    boundMs: median(bare) + 60,
  });
}

async function underLoad(bench, files) {
  const name = "a page turn while a search runs, 99th percentile";
  if (!bench.wants(name)) return;
  const path = await files.log();
  await bench.withServer(async (client) => {
    const { session } = await client.request("open", { path });
    const times = [];
    while (times.length < 1000) {
      let searching = true;
      const search = client
        .request("search", { session, query: { pattern: "(\\w)\\1{40}!" }, from: 0 })
        .finally(() => {
          searching = false;
        });
      while (searching)
        times.push(
          (
            await timed(() =>
              client.request("chunk/goto", { session, percent: (times.length * 0.618034) % 100 }),
            )
          ).ms,
        );
      await search;
    }
    bench.row(name, percentile(times, 0.99), { boundMs: 50, memory: peakMemory(client.pid) });
  });
}

async function idle(bench, files) {
  const name = "CPU time of an idle server, in 5 s";
  if (!bench.wants(name) || !existsSync("/proc/self/stat")) return;
  const path = await files.log();
  await bench.withServer(async (client) => {
    const { session } = await client.request("open", { path });
    await client.request("search", { session, query: { pattern: "XQ7Z" } });
    const ticks = () => {
      const fields = readFileSync(`/proc/${client.pid}/stat`, "utf8").split(") ")[1].split(" ");
      return Number(fields[11]) + Number(fields[12]);
    };
    await sleep(1000);
    const before = ticks();
    await sleep(5000);
    bench.row(name, 10 * (ticks() - before), { boundMs: 10 });
  });
}
