// Starts the server's bundle with the bytecode that the build saved for it, which spares parsing a
// megabyte at every start. V8 ignores the bytecode if another version of it made that.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const filename = join(__dirname, "server-main.js");

export const bytecodePath = join(__dirname, "server-main.bytecode");

export const script = new Script(readFileSync(filename).toString("latin1"), {
  filename,
  cachedData: existsSync(bytecodePath) ? readFileSync(bytecodePath) : undefined,
});

script.runInThisContext()(require, __dirname, filename);
