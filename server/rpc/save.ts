import { revert } from "../../protocol/edit";
import { recover, save } from "../../protocol/save";
import { UNWATCHED } from "../io/work";
import { recoverSession, saveSession } from "../session/save";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeSave(router: Router, workspace: Workspace): void {
  router.handle(save, (params, work) => saveSession(workspace, params, work));
  router.handle(recover, (params) =>
    workspace.use(params.session, "write", (session, { keeper }) =>
      recoverSession(session, keeper),
    ),
  );
  router.handle(revert, (params, work) =>
    workspace.inTurn(params.session, "write", async (session, { keeper }) => {
      session.turn++;
      await keeper.revert(work);
      return session.view(UNWATCHED);
    }),
  );
}
