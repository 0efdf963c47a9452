// Runs node:test on the given files and folders, or on all suites but test/large. Node 20 has no
// globs of its own.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/**
 * @param {string} path
 * @returns {string[]}
 */
function suitesIn(path) {
  if (!statSync(path).isDirectory()) return path.endsWith(".test.ts") ? [path] : [];
  const names = readdirSync(path).filter((name) => name !== "large" && name !== "node_modules");
  return names.flatMap((name) => suitesIn(join(path, name)));
}

const args = process.argv.slice(2);
const flags = args.filter((arg) => arg.startsWith("-"));
const paths = args.filter((arg) => !arg.startsWith("-"));
const suites = (paths.length > 0 ? paths : ["test"]).flatMap(suitesIn);
const options = [
  "--import",
  "tsx",
  "--test",
  "--test-reporter=spec",
  "--test-concurrency=2",
  ...flags,
];
process.exit(
  spawnSync(process.execPath, [...options, ...suites], { stdio: "inherit" }).status ?? 1,
);
