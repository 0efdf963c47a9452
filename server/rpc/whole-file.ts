import type { Workspace } from "../session/workspace";
import { routeDiff } from "./diff";
import { routeOccur } from "./occur";
import { routeOutline } from "./outline";
import { routeRead } from "./read";
import type { Router } from "./router";
import { routeSave } from "./save";
import { routeSearch } from "./search";

/** All requests that showing the first chunk does not need. */
export function routeWholeFile(router: Router, workspace: Workspace): void {
  for (const route of [routeSearch, routeOccur, routeSave, routeDiff, routeRead, routeOutline])
    route(router, workspace);
}
