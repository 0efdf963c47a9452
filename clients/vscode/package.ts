// Builds the .vsix: the extension's bundle, with the built server beside it.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";
import { version } from "../../package.json";
import manifest from "./package.json";
import { PLAIN_TWIN, SCOPES, TWIN_SETTINGS, twinOf, WRAPPED_TWIN } from "./src/languages";

const root = join(__dirname, "../..");
const NOT_THE_SERVER = ["types", "chunkls.js", "program.js", "mcp.js", "client.js"];

function writeManifest(stage: string): void {
  const twins = [PLAIN_TWIN, WRAPPED_TWIN, ...Object.keys(SCOPES).map(twinOf)];
  const icon = { light: "media/chunks-light.svg", dark: "media/chunks-dark.svg" };
  mkdirSync(join(stage, "grammars"));
  const grammars = Object.entries(SCOPES).map(([language, scope]) => {
    const [scopeName, path] = [`${scope}.chunkls-${language}`, `grammars/${language}.json`];
    writeFileSync(join(stage, path), JSON.stringify({ scopeName, patterns: [{ include: scope }] }));
    return { language: twinOf(language), scopeName, path };
  });
  const contributes = {
    ...manifest.contributes,
    // With no alias, a language stays out of the list that users pick from.
    languages: twins.map((id) => ({ id, aliases: [], icon })),
    grammars,
    configurationDefaults: {
      ...Object.fromEntries(twins.map((id) => [`[${id}]`, TWIN_SETTINGS])),
      [`[${WRAPPED_TWIN}]`]: { ...TWIN_SETTINGS, "editor.wordWrap": "on" },
    },
  };
  writeFileSync(join(stage, "package.json"), JSON.stringify({ ...manifest, version, contributes }));
}

async function main(packagePath: string): Promise<void> {
  const stage = mkdtempSync(join(tmpdir(), "chunkls-vsix-"));
  try {
    await build({
      entryPoints: [join(__dirname, "src/extension.ts")],
      outdir: stage,
      bundle: true,
      platform: "node",
      target: "node20",
      external: ["vscode"],
      logLevel: "warning",
    });
    cpSync(join(root, "dist"), join(stage, "server"), {
      recursive: true,
      filter: (path) => !NOT_THE_SERVER.includes(basename(path)),
    });
    cpSync(join(root, "LICENSE"), join(stage, "LICENSE"));
    for (const name of ["media", "README.md", ".vscodeignore"]) {
      cpSync(join(__dirname, name), join(stage, name), { recursive: true });
    }
    writeManifest(stage);
    await createVSIX({
      cwd: stage,
      packagePath,
      dependencies: false,
      allowMissingRepository: true,
    });
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

void main(resolve(process.argv[2] ?? join(__dirname, "chunkls.vsix")));
