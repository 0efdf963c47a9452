import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";

export const STRATEGIES = ["auto", "copy", "inPlace"];

/** Lines that differ from each other, so that no misplaced block goes unseen. */
export function numbered(count) {
  return Array.from({ length: count }, (_, i) => `line ${i + 1}\n`).join("");
}

/** A session with the requests that these suites use. */
export async function edit(client, path, params = {}) {
  const opened = await client.request("open", { path, ...params });
  const { session } = opened;
  const ask = (method, more = {}, options?) =>
    client.request(method, { session, ...more }, options);
  return {
    client,
    opened,
    session,
    ask,
    save: (more = {}, options?) => ask("save", more, options),
    replace: (pattern, replacement, more = {}) =>
      ask("replace", { query: { pattern }, replacement, ...more }),
    text: async () => (await ask("chunk/current")).chunk.text,
    /** Types over the current chunk. */
    async type(change) {
      const { text, revision } = (await ask("chunk/current")).chunk;
      return ask("chunk/edit", { revision, text: change(text) });
    },
  };
}

export async function kill(client) {
  process.kill(client.pid, "SIGKILL");
  await client.exited;
}

/** All that lies under the folder, but for the state folder's own empty structure. */
export function contentsOf(folder) {
  const structure = /^state(\/chunkls(\/[a-z]+)?)?$/;
  const walk = (path) =>
    readdirSync(path, { withFileTypes: true }).flatMap((entry) => {
      const child = join(path, entry.name);
      return [relative(folder, child), ...(entry.isDirectory() ? walk(child) : [])];
    });
  return existsSync(folder)
    ? walk(folder)
        .filter((name) => !structure.test(name))
        .sort()
    : [];
}

/** No temporary file, lock or journal is left. */
export function assertOnly(box, ...names) {
  assert.deepEqual(contentsOf(box.folder), names.sort());
}
