// Writes docs/protocol.md from protocol/ and the template. With --check, only fails if it is outdated.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Page } from "./protocol-doc/page";
import { Source } from "./protocol-doc/source";

const root = join(__dirname, "..");
const TEMPLATE = ".ci/protocol-doc/template.md";
const target = join(root, "docs/protocol.md");

const page = new Page(new Source(join(root, "protocol")));
const template = readFileSync(join(root, TEMPLATE), "utf8");
type Part = "settings" | "index" | "reference" | "limits" | "types";
const input = template.replace(/^\{\{(\w+)\}\}$/gm, (_, part: Part) => page[part]());
const formatter = [
  "node_modules/@biomejs/biome/bin/biome",
  "format",
  `--stdin-file-path=${target}`,
];
const text = execFileSync(process.execPath, formatter, { cwd: root, input, encoding: "utf8" });

const faults = page
  .errorCodes()
  .filter((code) => !template.includes(`| \`${code}\` `))
  .map((code) => `${TEMPLATE} does not explain the error ${code}.`);
if (!process.argv.includes("--check")) writeFileSync(target, text);
else if (!existsSync(target) || readFileSync(target, "utf8") !== text) {
  faults.push("docs/protocol.md is outdated. Run: npm run docs");
}
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
