import * as protocol from "../../protocol/read";
import { read } from "../session/read/read";
import { stats } from "../session/read/stats";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";
import { withQuoted } from "./verbatim";

export function routeRead(router: Router, workspace: Workspace): void {
  router.handle(protocol.read, async (params, work) => {
    const { quoted, ...others } = await read(workspace, params, work);
    return withQuoted<protocol.ReadResult, "content">("content", quoted, others);
  });
  router.handle(protocol.stats, (params, work) => stats(workspace, params, work));
}
