// `npm run bench`. docs/benchmarks.md has the method and the options.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { comparing } from "./comparing";
import { editors } from "./editors";
import { Files } from "./files";
import { Bench } from "./harness";
import { paging } from "./paging";
import { saving } from "./saving";
import { searching } from "./searching";
import { streaming } from "./streaming";

async function main() {
  const text = { type: "string" };
  const { values } = parseArgs({
    options: {
      file: text,
      gib: { ...text, default: "2" },
      runs: { ...text, default: "7" },
      only: text,
      keep: text,
    },
  });
  const given = (path) => path && resolve(process.env.INIT_CWD ?? "", path);
  const folder = given(values.keep) ?? mkdtempSync(join(tmpdir(), "chunkls-bench-"));
  mkdirSync(folder, { recursive: true });
  process.on("exit", () => values.keep || rmSync(folder, { recursive: true }));
  process.on("SIGINT", () => process.exit(130));
  process.env.XDG_STATE_HOME = join(folder, "state");

  const files = new Files(folder, Math.round(Number(values.gib) * 2 ** 30), given(values.file));
  console.log(
    `${values.file ?? `A generated log of ${values.gib} GiB`}; ${cpus().length} x ${cpus()[0].model}; Node ${process.version}\n`,
  );
  const bench = new Bench(Number(values.runs), values.only, process.env);
  for (const section of [paging, searching, saving, comparing, streaming, editors])
    await section(bench, files);
  console.log(`\n${bench.missed} bounds missed`);
}

void main();
