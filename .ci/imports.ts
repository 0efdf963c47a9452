// Checks the import direction that docs/architecture.md describes.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

const root = join(__dirname, "..");

/** A folder of the server imports only from rows below its own. */
const SERVER_ROWS = [
  ["rpc"],
  ["session"],
  ["search", "diff", "save"],
  ["document"],
  ["scan"],
  ["io", "text"],
];

function isAllowed(from: string, to: string): boolean {
  const [[fromTop, fromFolder], [toTop, toFolder]] = [from.split("/"), to.split("/")];
  if (toTop === "protocol") return true;
  if (toTop === "package.json") return fromTop !== "protocol";
  if (fromTop !== toTop) return false;
  if (fromTop !== "server" || fromFolder === toFolder) return true;
  // The entry points, which lie in no folder, are above all rows.
  const row = (folder: string) => SERVER_ROWS.findIndex((folders) => folders.includes(folder));
  return row(fromFolder) < row(toFolder);
}

function faultsIn(file: string): string[] {
  const text = readFileSync(join(root, file), "utf8");
  const imports = [...text.matchAll(/(?:from|import|require)\s*\(?"([^"]+)"/g)].map(
    (match) => match[1],
  );
  const knowsTheWire = !file.startsWith("server/") || file.startsWith("server/rpc/");
  return imports
    .filter((name) =>
      name.startsWith(".")
        ? !isAllowed(file, posix.join(posix.dirname(file), name))
        : /^vscode-(jsonrpc|languageserver)(\/|$)/.test(name) && !knowsTheWire,
    )
    .map((name) => `${file} must not import ${name}`);
}

const faults = ["protocol", "server", "clients"]
  .flatMap((top) =>
    readdirSync(join(root, top), { recursive: true }).map((name) =>
      `${top}/${name}`.replaceAll("\\", "/"),
    ),
  )
  .filter((file) => file.endsWith(".ts") && !/\/(node_modules|dist)\//.test(file))
  .flatMap(faultsIn);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
