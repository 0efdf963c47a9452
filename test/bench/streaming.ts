import assert from "node:assert/strict";
import { createReadStream, statSync } from "node:fs";
import { createInterface } from "node:readline";
import { median, peakMemory, timed } from "./harness";

const LEAST_JSON_BYTES_PER_MS = 500e3;

export async function streaming(bench, files) {
  const name = "JSON: the last chunk of one line";
  if (bench.wants(name)) {
    const path = await files.json();
    await bench.withServer(async (client) => {
      const times = [];
      for (let i = 0; i < bench.runs; i++) {
        const { session } = await client.request("open", { path });
        const { ms, value } = await timed(() =>
          client.request("chunk/goto", { session, edge: "end" }),
        );
        assert.deepEqual(JSON.parse(value.chunk.text).data.rows.at(-1), { last: true });
        times.push(ms);
        await client.request("close", { session });
      }
      const { size } = statSync(path);
      const speed = `${(size / median(times) / 1e3).toFixed(0)} MB/s`;
      bench.row(`${name}, at ${speed}`, median(times), {
        boundMs: size / LEAST_JSON_BYTES_PER_MS,
        memory: peakMemory(client.pid),
      });
    });
  }

  if (!bench.wants("stream all lines")) return;
  const path = await files.log();
  const ours = async (client) => {
    let count = 0;
    for await (const { lines } of client.lineChunks(path)) count += lines.length;
    return count;
  };
  const readline = async () => {
    let count = 0;
    for await (const _line of createInterface({
      input: createReadStream(path),
      crlfDelay: Infinity,
    }))
      count++;
    return count;
  };
  await bench.compare(
    "stream all lines",
    ours,
    [{ name: "Node's `readline`", run: readline, bound: 1 }],
    { runs: Math.min(3, bench.runs) },
  );
}
