import { existsSync } from "node:fs";
import { mock } from "node:test";
import { Document } from "../../server/document/document";
import { DiskFile } from "../../server/io/disk-file";
import { UNWATCHED } from "../../server/io/work";
import { Engine } from "../../server/scan/engine";
import { finishInterruptedSave, Keeper } from "../../server/session/safekeeping";
import { sandbox } from "../support/server";

/** Short tails of 32 bytes, steps of 64, and no worker. */
const engine = new Engine({ blockSize: 8, rangeSize: 256, indexLimit: 0 });

/** A sandbox for saves in this process, in which each `reopen` counts as a new server. */
export function inProcess() {
  // These suites make and remove files by the ten thousand, and bring their own power cuts.
  if (existsSync("/dev/shm")) process.env.TMPDIR = "/dev/shm";
  const box = sandbox();
  process.env.XDG_STATE_HOME = box.env.XDG_STATE_HOME;
  process.kill = () => {
    throw Object.assign(new Error("no such process"), { code: "ESRCH" });
  };
  // Thousands of saves cannot each look through all processes for a writer, as they do on Linux.
  if (process.platform === "linux")
    Object.defineProperty(process, "platform", { value: "freebsd" });
  mock.method(console, "error", () => {});
  return box;
}

/** Opens a file as the workspace does. */
export async function reopen(path) {
  const warning = await finishInterruptedSave(path, UNWATCHED);
  const document = new Document(engine, path, DiskFile.open(path));
  return { document, keeper: new Keeper(document, warning) };
}

export function textOf(document) {
  return document.content.snapshot.read(0, document.size).toString("latin1");
}

/** `edits` are `[start, end, text]`, in order. */
export function applyTo(document, edits) {
  document.edit(edits.map(([start, end, text]) => ({ start, end, bytes: Buffer.from(text) })));
}

export function applied(old, edits) {
  return edits.reduceRight(
    (all, [start, end, text]) => all.slice(0, start) + text + all.slice(end),
    old,
  );
}

/** Numbers from 0 to 1 that follow from the seed. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(state ^ (state >>> 15), 0x85ebca6b) >>> 0) / 2 ** 32;
  };
}
