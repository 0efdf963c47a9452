import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after } from "node:test";
import { connect } from "../../clients/node";

export const ROOT = join(__dirname, "../..");
export const CLI = join(ROOT, "dist/chunkls.js");

/** Settings that put the edges of blocks and ranges everywhere. */
export const TINY = { blockSize: 8, rangeSize: 24 };

/**
 * A temporary folder with a state folder of its own, and the servers that run on it. All of it goes
 * when the test, or without one the suite's file, ends.
 */
export function sandbox(t?) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "chunkls-test-")));
  const env = { ...process.env, XDG_STATE_HOME: join(folder, "state") };
  const clients = [];
  let files = 0;
  const cleanUp = async () => {
    await Promise.all(clients.map((client) => client.close()));
    rmSync(folder, { recursive: true, force: true });
  };
  if (t) t.after(cleanUp);
  else after(cleanUp);

  return {
    folder,
    env,
    path: (name) => join(folder, name),

    /** Writes a file and gives its path. */
    file(content, name = `file-${++files}.txt`) {
      const path = join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
      return path;
    },

    /** Starts the built server. */
    async server(settings = {}, options = {}) {
      const client = await connect({
        command: [process.execPath, CLI, "--stdio"],
        env,
        settings,
        ...options,
      });
      clients.push(client);
      return client;
    },
  };
}

/** Resolves with the params of the next such notification that passes the test. */
export function nextNotification(client, method, passes = (_params) => true): Promise<unknown> {
  return new Promise((resolve) => {
    const stop = client.on(method, (params) => {
      if (!passes(params)) return;
      stop();
      resolve(params);
    });
  });
}

/** The views of all chunks, from the first to the last. */
export async function allChunks(client, session) {
  const views = [await client.request("chunk/goto", { session, edge: "start" })];
  while (views.at(-1).chunk.end < views.at(-1).file.size) {
    views.push(await client.request("chunk/next", { session }));
  }
  return views;
}

/** The whole document as it is shown. */
export async function wholeText(client, session) {
  return (await allChunks(client, session)).map(({ chunk }) => chunk.text).join("");
}
