import type { ParamsOf, ResultOf } from "../../protocol/declare";
import { ChunkError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import type * as protocol from "../../protocol/search";
import { isCancelled, UNWATCHED, type Work } from "../io/work";
import { find } from "../search/find";
import { replace } from "../search/replace";
import { reveal } from "./navigate";
import type { Session } from "./session";
import type { Workspace } from "./workspace";

/** A match waits for its line number if the index is at most this far from it: some 20 ms. */
const WORTH_COUNTING = 256 * MiB;

type SearchResult = ResultOf<typeof protocol.search>;

/** The scan runs between two turns, so that the session can page and edit meanwhile. */
export async function search(
  workspace: Workspace,
  params: ParamsOf<typeof protocol.search>,
  work: Work,
): Promise<SearchResult> {
  const { turn, revision, finding } = await workspace.use(params.session, "read", (session) => {
    const { lines, revision, scans, size } = session.document;
    const from = Math.min(size, session.offsetOf(params.from ?? session.currentWindow.start));
    const finding = scans.run(work, async (work) => {
      const found = await find(lines, params.query, { ...params, from }, work);
      if (found && found.start - lines.known <= WORTH_COUNTING)
        await lines.findLineAt(found.start, work);
      return found;
    });
    finding.catch(() => {});
    return { turn: session.turn, revision, finding };
  });
  const found = await finding.catch((error) => {
    if (isCancelled(error)) return "stopped" as const;
    throw error;
  });
  if (found === "stopped") return { complete: false };

  const result = await workspace.use(
    params.session,
    "read",
    async (session): Promise<SearchResult | undefined> => {
      const { document } = session;
      if (document.reloadedSince(revision)) return { complete: false };
      if (!found) return { complete: true };
      const place = document.mapUntouched(found, revision);
      if (!place) return undefined;
      const { start, end } = place;
      const match = { start, end, line: document.lines.lineAt(start) };
      const wrapped = found.wrapped || undefined;
      if (session.movedInTurn > turn) return { match, wrapped, complete: true };
      const view = await reveal(session, match, work);
      session.movedInTurn = Math.min(session.movedInTurn, turn);
      return { match: { ...match, range: session.rangeOf(match) }, view, wrapped, complete: true };
    },
  );
  // The match was edited while the scan ran.
  return result ?? search(workspace, params, work);
}

export async function replaceIn(
  session: Session,
  params: ParamsOf<typeof protocol.replace>,
  work: Work,
): Promise<ResultOf<typeof protocol.replace>> {
  session.requireWritable();
  const { document } = session;
  const { size } = document;
  const [start, end] = [session.offsetOf(params.start ?? 0), session.offsetOf(params.end ?? size)];
  checkRange(start, end, size);
  const options = { ...params, start, end: Math.min(end, size) };
  const outcome = await document.scans.run(work, (work) => replace(document, options, work));
  // The edit is made, so the reply must tell of it even if the request is stopped now.
  const view = await session.view(UNWATCHED);
  return { ...outcome, view };
}

/** An end past the file means its end. */
export function checkRange(start: number, end: number, size: number): void {
  if (start <= end && start <= size) return;
  const cause = start > size ? `past the end of the file, at ${size}` : `after its end, at ${end}`;
  throw new ChunkError("INVALID_RANGE", `The range starts at ${start}, which is ${cause}.`);
}
