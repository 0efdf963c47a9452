import { setTimeout as sleep } from "node:timers/promises";
import type { View } from "../../protocol/view";
import type { Work } from "../io/work";
import type { Occurs } from "./occurs";
import type { Session } from "./session";
import { tailOf } from "./tiling";
import type { Workspace } from "./workspace";

/**
 * Polling needs two `stat` calls a round, sees every kind of change on every file system, network
 * ones too, and paces a fast writer by itself. File events give none of that.
 */
const POLL_MS = 80;

/** Watches the files of the sessions that follow. With none, no timer runs. */
export class Follower {
  private readonly watched = new Set<Session>();

  constructor(
    private readonly workspace: Workspace,
    private readonly occurs: Occurs,
  ) {}

  async set(session: Session, enabled: boolean, work: Work): Promise<View> {
    if (!enabled) {
      const view = await session.view(work);
      session.following = false;
      return view;
    }
    const view = await session.move(work, async (tiling) => ({
      window: await tailOf(tiling),
      cursor: tiling.size,
      tiling: "anchored",
    }));
    session.following = true;
    if (!this.watched.has(session)) void this.watch(session);
    return view;
  }

  private async watch(session: Session): Promise<void> {
    this.watched.add(session);
    while (session.following && !session.closed) {
      // A file that cannot be read now may be back in the next round, and requests tell the cause.
      await this.poll(session).catch(() => {});
      await sleep(POLL_MS, undefined, { ref: false });
    }
    this.watched.delete(session);
  }

  private async poll(session: Session): Promise<void> {
    const { document } = session;
    // What was written to a file just before it was rotated still counts, so that comes first.
    for (const refresh of [() => document.refreshContent(), () => document.refresh()]) {
      const { extending } = await this.workspace.inTurn(session.id, "read", () => {
        refresh();
        return { extending: this.occurs.catchUp(session) };
      });
      await extending;
    }
  }
}
