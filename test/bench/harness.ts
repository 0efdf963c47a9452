import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "../../clients/node";
import { CLI } from "../support/server";

/** Runs a program to its end, and gives its output, unless that goes to the file `output`. */
export async function run(program, args, { output = undefined, env = {} } = {}) {
  const fd = output && openSync(output, "w");
  const child = spawn(program, args, {
    stdio: ["ignore", fd ?? "pipe", "inherit"],
    env: { ...process.env, ...env },
  });
  const parts = [];
  child.stdout?.on("data", (part) => parts.push(part));
  const [status] = await once(child, "close");
  if (fd) closeSync(fd);
  assert.ok(status === 0 || status === 1, `${program} ended with ${status}`);
  return Buffer.concat(parts).toString();
}

export async function timed(action) {
  const began = performance.now();
  const value = await action();
  return { ms: performance.now() - began, value };
}

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
export const median = (values) => percentile(values, 0.5);

/** In MB; nothing on a system without /proc. */
export function peakMemory(pid) {
  const status = `/proc/${pid}/status`;
  return existsSync(status)
    ? (1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, "utf8"))[1])) / 1e6
    : undefined;
}

export const milliseconds = (ms) => `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;

export class Bench {
  missed = 0;

  constructor(
    readonly runs,
    readonly only,
    readonly env,
  ) {
    this.print("work", "chunkls", "peer", "ratio", "bound", "peak memory");
    this.print(...Array(6).fill("---"));
  }

  wants(name) {
    return !this.only || new RegExp(this.only, "i").test(name);
  }

  connect() {
    return connect({ command: [process.execPath, CLI, "--stdio"], env: this.env });
  }

  /** Gives `use` a server that has been running for a moment. */
  async withServer(use) {
    const client = await this.connect();
    try {
      await sleep(500);
      return await use(client);
    } finally {
      await client.close();
    }
  }

  /**
   * Times `ours` and each peer in turn, `runs` times, and reports the medians. Each side gives a
   * value, which must equal ours unless it is undefined. `reset` runs untimed before each side.
   * A session that `ours` opens through its second argument is closed after the run, so that each
   * run meets a file that the server does not know. Returns the ratio to the first peer.
   */
  async compare(
    name,
    ours,
    peers,
    { reset = async () => {}, check = async () => {}, runs = this.runs } = {},
  ) {
    if (!this.wants(name)) return undefined;
    return this.withServer(async (client) => {
      const times = [[], ...peers.map(() => [])];
      for (let i = 0; i < runs; i++) {
        const sessions = [];
        const open = async (path, options = {}) => {
          const view = await client.request("open", { path, ...options });
          sessions.push(view.session);
          return view;
        };
        await reset();
        const own = await timed(() => ours(client, open));
        times[0].push(own.value?.ms ?? own.ms);
        for (const session of sessions) await client.request("close", { session, discard: true });
        if (i === 0) await check();
        for (const [k, peer] of peers.entries()) {
          if (i >= (peer.runs ?? runs)) continue;
          await reset();
          const { ms, value } = await timed(() => peer.run(client, open));
          times[k + 1].push(value?.ms ?? ms);
          if (value !== undefined && value.ms === undefined)
            assert.deepEqual(own.value, value, `${name}: chunkls and ${peer.name} disagree`);
        }
        for (const session of sessions)
          await client.request("close", { session, discard: true }).catch(() => {});
      }
      const [own, ...others] = times.map(median);
      for (const [k, peer] of peers.entries()) {
        this.row(name, own, {
          peer: peer.name,
          peerMs: others[k],
          bound: peer.bound,
          memory: peakMemory(client.pid),
        });
      }
      return own / others[0];
    });
  }

  /** `bound` is on the ratio, `boundMs` on the time. */
  row(name, ms, { peer, peerMs, bound, boundMs, memory }) {
    const ratio = peer && ms / peerMs;
    const limit = boundMs === undefined ? bound?.toFixed(2) : milliseconds(boundMs);
    this.print(
      name,
      milliseconds(ms),
      peer ? `${peer}, ${milliseconds(peerMs)}` : "",
      ratio?.toFixed(2) ?? "",
      this.judge(limit ?? "", ratio > bound || ms > boundMs),
      memory ? this.judge(`${memory.toFixed(0)} MB`, memory > 150) : "",
    );
  }

  judge(text, missed) {
    if (missed) this.missed++;
    return missed ? `${text} MISSED` : text;
  }

  print(...cells) {
    console.log(`| ${cells.join(" | ")} |`);
  }
}
