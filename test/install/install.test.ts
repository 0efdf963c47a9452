// Installs the package as its users do, outside the checkout. npm needs its registry for this.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { homeIn, openInInstalled } from "../clients/cli/editors";
import { CODE_SERVER, skipWithoutCodeServer } from "../clients/vscode/code-server";
import { skipWithout } from "../support/editors";
import { ROOT, sandbox } from "../support/server";

const QUIET = ["--no-audit", "--no-fund", "--prefer-offline"];

/** A user's shell has nothing of the `npm test` that runs this. */
function outsideNpm(env) {
  const ofThisRun = /^(npm_(package|lifecycle|command|config_(local_|global_)?prefix)|NODE_TEST)/;
  const kept = Object.entries(env).filter(([name]) => !ofThisRun.test(name));
  const PATH = env.PATH.split(":").filter((folder) => !folder.endsWith("node_modules/.bin"));
  return { ...Object.fromEntries(kept), PATH: PATH.join(":") };
}

function run(program, args, cwd, env = process.env) {
  return execFileSync(program, args, {
    cwd,
    env: outsideNpm(env),
    encoding: "utf8",
    stdio: "pipe",
  });
}

/** The checkout's files as they are now, with nothing installed or built. */
function copyCheckout(folder) {
  const listed = run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], ROOT);
  for (const path of listed.split("\0").filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, path), join(folder, path));
  }
}

/** Each gives what follows `npm install -g`. */
const SOURCES = {
  "npm pack's tarball"(checkout) {
    symlinkSync(join(ROOT, "node_modules"), join(checkout, "node_modules"));
    const [{ filename }] = JSON.parse(run("npm", ["pack", "--json"], checkout));
    return [join(checkout, filename)];
  },
  "a git URL"(checkout) {
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
    run("git", ["init", "-q"], checkout);
    run("git", ["add", "."], checkout);
    run(
      "git",
      [...identity, "commit", "-q", "--no-verify", "--no-gpg-sign", "-m", "Test"],
      checkout,
    );
    return ["--install-links", `git+${pathToFileURL(checkout)}`];
  },
};

const SCRIPT = `
async function main(path: string): Promise<void> {
  const client = await chunkls.connect();
  const { chunk } = await client.request("open", { path });
  const text: string = chunk.text;
  // @ts-expect-error: the params have their types too.
  const error = await client.request("open", { path: 1 }).catch((error: unknown) => error);
  console.log(JSON.stringify([text, error instanceof chunkls.ChunkError]));
  await client.close();
}
void main(process.argv[2]);
`;

for (const [name, prepare] of Object.entries(SOURCES)) {
  describe(`from ${name}`, () => {
    const box = sandbox();
    const file = box.file("one\ntwo\n");
    const env = { ...homeIn(box), FILE: file, EXTENSIONS_GALLERY: "{}" };
    const prefix = box.path("prefix");
    // Node finds the global packages from here, as it finds a project's own.
    const project = join(prefix, "lib");
    const chunkls = (...args) => run(join(prefix, "bin/chunkls"), args, box.folder, env);
    const editors = ["nvim", "emacs"].map((editor) => [editor, { skip: skipWithout(editor) }]);

    before(() => {
      const checkout = box.path("checkout");
      mkdirSync(checkout);
      copyCheckout(checkout);
      run("npm", ["install", "-g", "--prefix", prefix, ...QUIET, ...prepare(checkout)], box.folder);
      rmSync(checkout, { recursive: true });
    });

    test("the command works", () => {
      assert.equal(chunkls("search", "tw", file), "2:two\n");
    });

    test("the bundled libraries' licences come along", () => {
      const path = join(project, "node_modules/chunkls/dist/THIRD-PARTY-NOTICES.txt");
      assert.match(readFileSync(path, "utf8"), /^commander \S+ \(MIT\)\n[\s\S]*^iconv-lite /m);
    });

    test("the import works and has its types, as ESM and as CommonJS", () => {
      box.file(`import * as chunkls from "chunkls";${SCRIPT}`, "prefix/lib/esm.mts");
      box.file(`import chunkls = require("chunkls");${SCRIPT}`, "prefix/lib/cjs.cts");
      const types = ["--types", "node", "--typeRoots", join(ROOT, "node_modules/@types")];
      const options = ["--strict", "--module", "nodenext", "--target", "es2022", ...types];
      const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
      run(process.execPath, [tsc, ...options, "esm.mts", "cjs.cts"], project);
      for (const script of ["esm.mjs", "cjs.cjs"]) {
        const printed = run(process.execPath, [script, file], project, env);
        assert.deepEqual(JSON.parse(printed), ["one\ntwo\n", true]);
      }
    });

    test("install vscode", { skip: skipWithoutCodeServer() }, () => {
      chunkls("install", "vscode", "--program", CODE_SERVER);
      assert.match(run(CODE_SERVER, ["--list-extensions"], box.folder, env), /^chunkls\.chunkls$/m);
      const extensions = join(env.HOME, ".local/share/code-server/extensions");
      const folder = readdirSync(extensions).find((name) => name.startsWith("chunkls."));
      assert.ok(existsSync(join(extensions, folder, "server/server.js")));
    });

    for (const [editor, options] of editors) {
      test(`install ${editor}`, options, () =>
        assert.match(chunkls("install", editor), /^Installed in /),
      );
    }

    for (const [editor, options] of editors) {
      test(`${editor} opens a file once the package is gone`, options, () => {
        rmSync(prefix, { recursive: true, force: true });
        const SHOWN = box.path(`shown-in-${editor}`);
        const { status, stderr } = openInInstalled(editor, outsideNpm({ ...env, SHOWN }));
        assert.equal(status, 0, stderr);
        assert.match(readFileSync(SHOWN, "utf8"), /^one\ntwo\n+$/);
      });
    }
  });
}
