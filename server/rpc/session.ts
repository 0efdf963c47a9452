import {
  chunkConfigure,
  chunkCurrent,
  chunkGoto,
  chunkNext,
  chunkPrev,
  chunkShown,
} from "../../protocol/chunk";
import { chunkEdit, redo, undo } from "../../protocol/edit";
import { close, open } from "../../protocol/session";
import { editChunk, travel } from "../session/edit";
import { configure, goTo, step } from "../session/navigate";
import { noteShown } from "../session/tuning";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeSession(router: Router, workspace: Workspace): void {
  router.handle(open, (params, work) => workspace.open(params, work));
  router.handle(close, async ({ session, discard = false }) => {
    await workspace.close(session, discard);
    return {};
  });

  router.handle(chunkCurrent, (params, work) =>
    workspace.use(params.session, "read", (session) => session.view(work)),
  );
  router.handle(chunkNext, (params, work) =>
    workspace.use(params.session, "read", (session) => step(session, "after", params, work)),
  );
  router.handle(chunkPrev, (params, work) =>
    workspace.use(params.session, "read", (session) => step(session, "before", params, work)),
  );
  router.handle(chunkGoto, (params, work) =>
    workspace.use(params.session, "read", (session) => goTo(session, params, work)),
  );
  router.handle(chunkConfigure, (params, work) => {
    const access = params.encoding === undefined ? "read" : "write";
    return workspace.use(params.session, access, (session) => configure(session, params, work));
  });
  router.handle(chunkShown, (params) =>
    workspace.inTurn(params.session, "read", (session) => noteShown(session, params)),
  );

  router.handle(chunkEdit, (params, work) =>
    workspace.use(params.session, "write", (session) => editChunk(session, params, work)),
  );
  router.handle(undo, (params, work) =>
    workspace.use(params.session, "write", (session) =>
      travel(session, () => session.document.undo(), work),
    ),
  );
  router.handle(redo, (params, work) =>
    workspace.use(params.session, "write", (session) =>
      travel(session, () => session.document.redo(), work),
    ),
  );
}
