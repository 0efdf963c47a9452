import type { ParamsOf, ResultOf } from "../../protocol/declare";
import { ChunkError } from "../../protocol/errors";
import type * as protocol from "../../protocol/save";
import type { View } from "../../protocol/view";
import { absolutePath } from "../io/paths";
import { UNWATCHED, type Work } from "../io/work";
import { cannotSave } from "../save/errors";
import type { Keeper } from "./safekeeping";
import type { Session } from "./session";
import type { Workspace } from "./workspace";

export function saveSession(
  workspace: Workspace,
  params: ParamsOf<typeof protocol.save>,
  work: Work,
): Promise<ResultOf<typeof protocol.save>> {
  if (params.stay && params.to === undefined) {
    throw new ChunkError("INVALID_PARAMS", "Invalid params: stay needs to.");
  }
  return workspace.inTurn(params.session, "write", async (session, shared) => {
    const { document, keeper } = shared;
    session.turn++;
    await keeper.mend();
    document.refresh();
    const path = params.to === undefined ? undefined : absolutePath(params.to);
    const there = path === undefined ? shared : workspace.documentAt(path);
    const to = there === shared ? undefined : path;
    if (to && there && !params.stay) {
      const way = "close that session first, or save to another path";
      throw cannotSave("CONFLICT", to, "it is open in another session", way);
    }
    if (!to && (document.modified || !document.file || document.deleted)) session.requireWritable();
    const saved = await keeper.save({ ...params, to }, work);
    // The file is saved, so the reply must tell of it even if the request is stopped now.
    return { ...saved, view: await session.view(UNWATCHED) };
  });
}

/** Brings back the edits of an earlier server. */
export async function recoverSession(session: Session, keeper: Keeper): Promise<View> {
  session.requireWritable();
  const recovered = keeper.recover();
  const view = await session.view(UNWATCHED);
  return recovered ? view : { ...view, message: `${session.path} has no edits to recover.` };
}
