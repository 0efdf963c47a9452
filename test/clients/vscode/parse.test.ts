import assert from "node:assert/strict";
import { test } from "node:test";
import { parseTarget } from "../../../clients/vscode/src/commands/parse";

test("Go to takes lines, percentages, offsets and chunks", () => {
  const targets = {
    "120": { line: 120 },
    ":1,200,000": { line: 1_200_000 },
    " -1 ": { line: -1 },
    "12.5%": { percent: 12.5 },
    "@0": { offset: 0 },
    "@1.5 GiB": { offset: 1.5 * 2 ** 30 },
    "@5g": { offset: 5 * 2 ** 30 },
    "0x1b": { offset: 27 },
    "#3": { index: 2 },
  };
  for (const [text, target] of Object.entries(targets)) assert.deepEqual(parseTarget(text), target);
  for (const text of ["", "0", "#0", "101%", "-5%", "@", "@-1", "1.5", "x", "9".repeat(20)]) {
    assert.equal(parseTarget(text), undefined, text);
  }
});
