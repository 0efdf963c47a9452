import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { eventually } from "../workbench";

/** Lines of 16 bytes, so a chunk of 4,096 has 256: chunk 2 starts with line 257. */
export function rows(count = 2560, first = 1) {
  return Array.from({ length: count }, (_, i) => `${row(first + i)}\n`).join("");
}

export function row(line) {
  return `row ${String(line).padStart(7, "0")} end`;
}

/** A row as the editor shows it, on its own line. */
export function shown(line) {
  return `${line}|${row(line)}`;
}

/** Waits for a file to hold these bytes, one a character. */
export function holds(path, bytes) {
  return eventually(() => assert.equal(readFileSync(path, "latin1"), bytes));
}
