import assert from "node:assert/strict";

export const SEED = 20261220;

/** Opens a session for the length of `use`, which gets a way to ask of it and its first view. */
export async function withSession(client, params, use) {
  const view = await client.request("open", params);
  const { session } = view;
  try {
    await use((method, more = {}) => client.request(method, { session, ...more }), view);
  } finally {
    await client.request("close", { session, discard: true });
  }
}

export const windowOf = ({ chunk }) => [chunk.start, chunk.end];

/**
 * Pages from where the session is back to the start, to the end and back again: the chunks leave no
 * gap and do not overlap, `prev` undoes `next`, and at both ends the session stays. Gives the views.
 */
export async function assertTiles(ask) {
  let view = await ask("chunk/current");
  const from = windowOf(view);
  while (view.chunk.start > 0) view = await ask("chunk/prev");
  // A window that an edit has emptied is no tile.
  if (view.chunk.end === 0) view = await ask("chunk/next");
  assert.deepEqual(windowOf(await ask("chunk/prev")), windowOf(view));
  const views = [view];
  while (view.chunk.end < view.file.size) {
    const before = view.chunk;
    view = await ask("chunk/next");
    assert.equal(view.chunk.start, before.end);
    assert.ok(view.chunk.end > view.chunk.start, "no chunk is empty");
    assert.ok(view.chunk.index >= before.index && view.chunk.index < view.chunk.count);
    views.push(view);
  }
  assert.deepEqual(windowOf(await ask("chunk/next")), windowOf(view));
  for (const earlier of views.toReversed().slice(1)) {
    assert.deepEqual(windowOf(await ask("chunk/prev")), windowOf(earlier));
  }
  const passed = views.some((other) => `${windowOf(other)}` === `${from}`);
  assert.ok(passed || from[0] === from[1], `paging comes back to ${from}`);
  return views;
}

/** With unsaved edits. */
export async function documentBytes(ask) {
  return Buffer.from((await ask("read", { base64: true })).content, "base64");
}

/** The text of a range whose positions count UTF-16 units. */
export function textIn(text, { start, end }) {
  const lines = text.split("\n");
  const indexOf = ({ line, character }) =>
    lines.slice(0, line).reduce((sum, { length }) => sum + length + 1, character);
  return text.slice(indexOf(start), indexOf(end));
}
