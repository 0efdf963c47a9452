import { serve } from "./rpc/server";

serve(process.stdin, process.stdout);
