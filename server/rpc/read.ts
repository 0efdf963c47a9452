import * as protocol from "../../protocol/read";
import { read } from "../session/read/read";
import { stats } from "../session/read/stats";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeRead(router: Router, workspace: Workspace): void {
  router.handle(protocol.read, (params, work) => read(workspace, params, work));
  router.handle(protocol.stats, (params, work) => stats(workspace, params, work));
}
