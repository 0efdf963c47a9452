import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Metafile } from "esbuild";

const RULE = "-".repeat(80);

/**
 * The licences of the libraries that esbuild put into bundles, which ask to travel with their code.
 * `root` is the folder that the metafiles' paths count from.
 */
export function thirdPartyNotices(root: string, metafiles: readonly Metafile[]): string {
  const inputs = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(
    inputs.flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []),
  );
  const notices = new Set([...folders].map((folder) => noticeOf(join(root, folder))).sort());
  return ["The files in this folder include these libraries.\n", ...notices].join(`\n${RULE}\n\n`);
}

function noticeOf(folder: string): string {
  const { name, version, license, author } = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8"),
  );
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice|copying|thirdpartynotices)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8").replaceAll("\r\n", "\n").trim());
  if (texts.length === 0)
    texts.push(`By ${author?.name ?? author}. Its package has no licence file.`);
  return `${name} ${version} (${license})\n\n${texts.join("\n\n")}\n`;
}
