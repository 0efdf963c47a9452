import { spawn } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { CLI } from "../../support/server";

/** Starts the built command in a sandbox's folder. */
export function startChunkls(box, args, env = {}) {
  return spawn(process.execPath, [CLI, ...args], { cwd: box.folder, env: { ...box.env, ...env } });
}

/** What a process printed, and how it ended. `bytes` is its stdout as it came. */
export async function outcome(child) {
  const [bytes, stderr, [status, signal]] = await Promise.all([
    buffer(child.stdout),
    buffer(child.stderr),
    once(child, "close"),
  ]);
  return { status, signal, bytes, stdout: bytes.toString(), stderr: stderr.toString() };
}

/** Runs the built command to its end. */
export function chunkls(box, args, { input = "", env = {} } = {}) {
  const child = startChunkls(box, args, env);
  child.stdin.on("error", () => {}).end(input);
  return outcome(child);
}

/** Runs the built command on a terminal, by util-linux's `script`. All it shows is in `stdout`. */
export function chunklsOnTerminal(box, args, env = {}) {
  const words = [process.execPath, CLI, ...args].map((arg) => `'${arg.replaceAll("'", "'\\''")}'`);
  const plain = { SHELL: "/bin/sh", TERM: "xterm", NO_COLOR: undefined, FORCE_COLOR: undefined };
  return outcome(
    spawn("script", ["-qec", words.join(" "), "/dev/null"], {
      cwd: box.folder,
      env: { ...box.env, ...plain, ...env },
    }),
  );
}

export function jsonLines(text) {
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}
