import * as protocol from "../../protocol/search";
import { replaceIn, search } from "../session/search";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeSearch(router: Router, workspace: Workspace): void {
  router.handle(protocol.search, (params, work) => search(workspace, params, work));
  router.handle(protocol.replace, (params, work) =>
    workspace.use(params.session, "write", (session) => replaceIn(session, params, work)),
  );
}
