// Installs and builds what is missing or outdated. Plain JavaScript, since it runs before anything
// is installed. All it prints goes to stderr, as stdout belongs to the command that follows.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const SOURCES = [
  "protocol",
  "server",
  "clients/node",
  "clients/cli",
  "clients/mcp",
  ".ci/build.ts",
  "package.json",
];

/**
 * When a file, or anything in a folder, last changed; 0 if there is none.
 * @param {string} path
 * @returns {number}
 */
function changedAt(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(
    stats.mtimeMs,
    ...readdirSync(join(root, path)).map((name) => changedAt(join(path, name))),
  );
}

/** @param {string} command */
function run(command) {
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// A global install from git runs this with no dev dependencies, and with its own flags inherited.
if (
  !existsSync(join(root, "node_modules/tsx")) ||
  !existsSync(join(root, "node_modules/assemblyscript"))
) {
  console.error("Installing dependencies...");
  run(
    "npm install --global=false --prefix . --include=dev --ignore-scripts --no-audit --no-fund --dry-run=false",
  );
}
if (Math.max(...SOURCES.map(changedAt)) > changedAt("dist/package.json")) {
  console.error("Building...");
  run(`"${process.execPath}" --import tsx .ci/build.ts`);
}
