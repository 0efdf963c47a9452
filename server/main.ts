import { setFlagsFromString } from "node:v8";
import { serve } from "./rpc/server";

// By default V8 lets the garbage of page turns pile up to 100 MB, which is more than all else.
setFlagsFromString("--optimize-for-size");

serve(process.stdin, process.stdout);
