import type { ResultOf } from "../../protocol/declare";
import {
  occur,
  occurChunks,
  occurClose,
  occurExport,
  occurListing,
  occurLoad,
  occurPage,
  occurSave,
} from "../../protocol/occur";
import { follow } from "../../protocol/session";
import { Follower } from "../session/follow";
import { Occurs } from "../session/occurs";
import type { Workspace } from "../session/workspace";
import type { Router } from "./router";
import { withQuoted } from "./verbatim";

export function routeOccur(router: Router, workspace: Workspace): void {
  const occurs = new Occurs(workspace);
  router.handle(occur, (params, work, stream) => occurs.run(params, work, stream));
  router.handle(occurPage, (params, work) => occurs.page(params, work));
  router.handle(occurListing, async (params) => {
    const { base64, next } = await occurs.listing(params);
    const quoted = [Buffer.from(base64, "latin1")];
    return withQuoted<ResultOf<typeof occurListing>, "base64">("base64", quoted, { next });
  });
  router.handle(occurChunks, (params, work) => occurs.chunks(params, work));
  router.handle(occurSave, (params, work) => occurs.save(params, work));
  router.handle(occurLoad, (params, work) => occurs.load(params, work));
  router.handle(occurExport, (params, work) => occurs.export(params, work));
  router.handle(occurClose, async (params) => {
    await occurs.close(params.occur);
    return {};
  });

  const follower = new Follower(workspace, occurs);
  router.handle(follow, (params, work) =>
    workspace.use(params.session, "read", (session) => follower.set(session, params.enabled, work)),
  );
}
