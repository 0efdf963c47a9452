import { isAscii } from "node:buffer";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { thirdPartyNotices } from "./notices";

const root = join(__dirname, "..");
const dist = join(root, "dist");
const COMPILER = "node_modules/assemblyscript";
/** Each file here becomes a module of its own. */
const KERNELS = "server/scan/assembly";

/** Each is a file of its own in dist/, so that a start which does not need it does not parse it. */
const LATE_LIBRARIES = ["iconv-lite", "chardet", "file-type"];

const PROGRAMS = {
  chunkls: "clients/cli/main.ts",
  program: "clients/cli/program.ts",
  mcp: "clients/mcp/main.ts",
  client: "clients/node/index.ts",
  server: "server/launch.ts",
  worker: "server/worker.ts",
};

const common: BuildOptions = {
  absWorkingDir: root,
  outdir: dist,
  bundle: true,
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  metafile: true,
  logLevel: "warning",
};

const lateLibraries: Plugin = {
  name: "late-libraries",
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^(${LATE_LIBRARIES.join("|")})$`) }, ({ path }) => ({
      path: `./${path}.js`,
      external: true,
    }));
  },
};

/** The LSP libraries load these for parts that the server never uses. */
const lateBuiltins: Plugin = {
  name: "late-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^(crypto|child_process)$/ }, ({ path }) => ({
      path,
      namespace: "late",
    }));
    bundler.onLoad({ filter: /./, namespace: "late" }, ({ path }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, name) => require("node:${path}")[name] });`,
    }));
  },
};

/** The compiler takes seconds, so its output is kept under a hash of all that goes into it. */
function compileKernels(source: string): void {
  const options = "-O3 --runtime stub --enable simd --noAssert --use abort=".split(" ");
  const imported = readFileSync(join(root, source), "utf8").matchAll(/from "\.(\/[^"]+)"/g);
  const paths = [
    source,
    ...Array.from(imported, ([, name]) => `${KERNELS}${name}.ts`),
    `${COMPILER}/package.json`,
  ];
  const inputs = paths.map((path) => readFileSync(join(root, path)));
  const hash = createHash("sha256")
    .update([...inputs, ...options].join())
    .digest("hex");
  const cached = join(root, "node_modules/.cache/chunkls", `${hash}.wasm`);
  // The compiler is WebAssembly itself, and optimising it takes longer than its one run.
  if (!existsSync(cached))
    node("--liftoff-only", `${COMPILER}/bin/asc.js`, source, "-o", cached, ...options);
  copyFileSync(cached, join(dist, `${basename(source, ".ts")}.wasm`));
}

function declareTypes(): void {
  const options = "--ignoreConfig --declaration --emitDeclarationOnly --noCheck --module preserve";
  const paths = ["--rootDir", ".", "--outDir", join(dist, "types"), PROGRAMS.client];
  node("node_modules/typescript/bin/tsc", ...options.split(" "), ...paths);
}

/** Runs the server up to a first chunk, and saves the bytecode of all that those needed. */
function saveBytecode(): void {
  if (!isAscii(readFileSync(join(dist, "server-main.js"))))
    throw new Error("The server's bundle is not ASCII");
  const requests = [
    ["initialize", { capabilities: {}, initializationOptions: { journal: false } }],
    ["open", { path: "dist/server-main.js", readOnly: true }],
    ["shutdown"],
    ["exit"],
  ];
  const input = requests
    .map(([method, params], id) =>
      JSON.stringify({ jsonrpc: "2.0", id: method === "exit" ? undefined : id, method, params }),
    )
    .map((body) => `Content-Length: ${body.length}\r\n\r\n${body}`)
    .join("");
  const program = `const { script, bytecodePath } = require("./dist/server.js");
    process.on("exit", () => require("node:fs").writeFileSync(bytecodePath, script.createCachedData()));`;
  execFileSync(process.execPath, ["-e", program], {
    cwd: root,
    input,
    stdio: ["pipe", "ignore", "inherit"],
  });
}

function node(...args: string[]): void {
  execFileSync(process.execPath, args, { cwd: root, stdio: "inherit" });
}

async function main(): Promise<void> {
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dist);
  const bundles = await Promise.all([
    build({
      ...common,
      entryPoints: PROGRAMS,
      plugins: [lateLibraries],
      supported: { "dynamic-import": false },
    }),
    build({
      ...common,
      entryPoints: { "server-main": "server/main.ts" },
      plugins: [lateLibraries, lateBuiltins],
      supported: { "dynamic-import": false },
      // As server/launch.ts wants it: one function, in ASCII, and short.
      banner: { js: "(function (require, __dirname, __filename) {" },
      footer: { js: "})" },
      minify: true,
      legalComments: "none",
      lineLimit: 200,
    }),
    build({
      ...common,
      entryPoints: Object.fromEntries(LATE_LIBRARIES.map((name) => [name, name])),
      minify: true,
    }),
  ]);
  for (const name of readdirSync(join(root, KERNELS))) compileKernels(`${KERNELS}/${name}`);
  declareTypes();
  saveBytecode();
  const metafiles = bundles.flatMap(({ metafile }) => metafile ?? []);
  writeFileSync(join(dist, "THIRD-PARTY-NOTICES.txt"), thirdPartyNotices(root, metafiles));
  // The bundles are CommonJS wherever they are copied. Written last, it also marks a whole build.
  writeFileSync(join(dist, "package.json"), '{ "type": "commonjs" }\n');
}

void main();
