import { diff, diffClose, diffCopy, diffPage, diffShow } from "../../protocol/diff";
import { Diffs } from "../session/diffs";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeDiff(router: Router, workspace: Workspace): void {
  const diffs = new Diffs(workspace);
  router.handle(diff, (params, work, stream) => diffs.run(params, work, stream));
  router.handle(diffPage, (params, work) => diffs.page(params, work));
  router.handle(diffShow, (params, work) => diffs.show(params, work));
  router.handle(diffCopy, (params, work) => diffs.copy(params, work));
  router.handle(diffClose, async (params) => {
    await diffs.close(params.diff);
    return {};
  });
}
