// Installs and builds what is missing or outdated; with --vsix, the VS Code extension too. Plain
// JavaScript, since it runs before anything is installed. All it prints goes to stderr, as stdout
// belongs to the command that follows.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const BUNDLE = "dist/package.json";
const BUNDLE_SOURCES = [
  "protocol",
  "server",
  "clients/node",
  "clients/cli",
  "clients/mcp",
  ".ci/build.ts",
  ".ci/notices.ts",
  "package.json",
];
const VSIX = "clients/vscode/chunkls.vsix";

/**
 * When a file, or any file in a folder, last changed; 0 if there is none.
 * @param {string} path
 * @returns {number}
 */
function changedAt(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...readdirSync(join(root, path)).map((name) => changedAt(join(path, name))));
}

/** @param {string} command */
function run(command) {
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * @param {string} target
 * @param {string[]} sources
 * @param {string} script
 * @param {string} title
 */
function make(target, sources, script, title) {
  if (Math.max(...sources.map(changedAt)) <= changedAt(target)) return;
  console.error(`Building ${title}...`);
  run(`"${process.execPath}" --import tsx ${script}`);
}

const { dependencies, devDependencies } = JSON.parse(
  readFileSync(join(root, "package.json"), "utf8"),
);
const packages = Object.keys({ ...dependencies, ...devDependencies });
if (!packages.every((name) => existsSync(join(root, "node_modules", name)))) {
  console.error("Installing dependencies...");
  // A global install from git runs this with no dev dependencies, and with its own flags inherited.
  run(
    "npm install --global=false --prefix . --include=dev --ignore-scripts --no-audit --no-fund --dry-run=false",
  );
}
make(BUNDLE, BUNDLE_SOURCES, ".ci/build.ts", "chunkls");
if (process.argv.includes("--vsix")) {
  make(VSIX, [BUNDLE, "clients/vscode"], "clients/vscode/package.ts", "the VS Code extension");
}
