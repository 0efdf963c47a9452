import * as protocol from "../../protocol/read";
import { type QuotedRead, read } from "../session/read/read";
import { stats } from "../session/read/stats";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";
import { Verbatim } from "./verbatim";

export function routeRead(router: Router, workspace: Workspace): void {
  router.handle(protocol.read, async (params, work) => toWire(await read(workspace, params, work)));
  router.handle(protocol.stats, (params, work) => stats(workspace, params, work));
}

function toWire({ quoted, ...fields }: QuotedRead): protocol.ReadResult {
  const rest = JSON.stringify(fields).slice(1);
  const parts = [Buffer.from('{"content":"'), ...quoted, Buffer.from(`",${rest}`)];
  return new Verbatim(parts) as unknown as protocol.ReadResult;
}
