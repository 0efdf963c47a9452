import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeRead(_router: Router, _workspace: Workspace): void {}
