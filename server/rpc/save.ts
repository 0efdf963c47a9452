import { revert } from "../../protocol/edit";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeSave(router: Router, workspace: Workspace): void {
  router.handle(revert, (params, work) =>
    workspace.use(params.session, "write", (session, { keeper }) => {
      keeper.discard();
      session.document.revert();
      return session.view(work);
    }),
  );
}
