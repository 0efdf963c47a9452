import { chunkList, split } from "../../protocol/outline";
import { listChunks, splitChunks } from "../session/outline";
import type { Session } from "../session/session";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";

export function routeOutline(router: Router, workspace: Workspace): void {
  /** Starts a walk in the session's turn and awaits it outside, so that paging goes on. */
  async function beside<T>(id: number, walk: (session: Session) => Promise<T>): Promise<T> {
    const { walking } = await workspace.use(id, "read", (session) => {
      const walking = walk(session);
      walking.catch(() => {});
      return { walking };
    });
    return walking;
  }
  router.handle(chunkList, (params, work) =>
    beside(params.session, (session) => listChunks(session, params, work)),
  );
  router.handle(split, (params, work) =>
    beside(params.session, (session) => splitChunks(session, params, work)),
  );
}
