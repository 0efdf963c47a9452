import { serve } from "./rpc/server";

/** A changed flag voids the bytecode of Node's own modules, so it waits for the workers to start. */
const FRUGAL_AFTER_MS = 300;

serve(process.stdin, process.stdout);

// By default V8 lets the garbage of page turns pile up to 100 MB, which is more than all else.
setTimeout(
  () => require("node:v8").setFlagsFromString("--optimize-for-size"),
  FRUGAL_AFTER_MS,
).unref();
