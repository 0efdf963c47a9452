import type { ParamsOf, PartOf, ResultOf } from "../../protocol/declare";
import type * as protocol from "../../protocol/diff";
import { ChunkError } from "../../protocol/errors";
import { both, type Pair, type SideName } from "../diff/pair";
import { DiffResult } from "../diff/result";
import { isCancelled, UNWATCHED, type Work } from "../io/work";
import { hunkBeyond, showHunk } from "./diff-view";
import { type Kept, pageLimit, Results } from "./results";
import type { Session } from "./session";
import type { Access } from "./turns";
import type { Workspace } from "./workspace";

/** Once the first hunks are out, a part with the total alone goes at most this often. */
const COUNT_INTERVAL_MS = 100;

interface Held {
  readonly sessions: Pair<Session>;
  readonly result: DiffResult;
}

/** The open diff results. */
export class Diffs {
  private readonly results = new Results<Held>("diff");

  constructor(private readonly workspace: Workspace) {}

  async run(
    params: ParamsOf<typeof protocol.diff>,
    work: Work,
    stream?: (part: PartOf<typeof protocol.diff>) => void,
  ): Promise<ResultOf<typeof protocol.diff>> {
    const limit = pageLimit(params.limit);
    let [streamed, streamedAt] = [0, 0];
    const streamFrom = async ({ id, result }: Kept<Held>) => {
      if (!stream || (streamed >= limit && Date.now() - streamedAt < COUNT_INTERVAL_MS)) return;
      const hunks = await result.hunks(streamed, limit - streamed, work);
      stream({ diff: id, total: result.store.total, from: streamed, hunks });
      [streamed, streamedAt] = [streamed + hunks.length, Date.now()];
    };

    const registered = this.hold([params.a, params.b], "read", (held) => {
      const sessions = both((side) => held.get(params[side]) as Session);
      const documents = both((side) => sessions[side].document);
      const result = new DiffResult(documents, params.compare);
      const entry = this.results.add({ sessions, result }, [sessions.a, sessions.b]);
      stream?.({ diff: entry.id, total: 0, from: 0, hunks: [] });
      const signal = AbortSignal.any([work.signal, entry.closed]);
      const comparing = result.run({ ...work, signal }, () => streamFrom(entry));
      comparing.catch(() => {});
      return { entry, comparing };
    });
    const { entry, comparing } = await this.results.expect(registered);
    const { id, result } = entry;
    try {
      await comparing.catch((error) => {
        if (!isCancelled(error)) throw error;
      });
      const page = await this.page({ diff: id, from: 0, limit }, UNWATCHED);
      return { diff: id, ...page, complete: result.complete };
    } catch (error) {
      if (entry.closed.aborted)
        return { diff: id, total: result.store.total, hunks: [], complete: false };
      this.results.remove(id);
      throw error;
    }
  }

  page(
    { diff, from, limit }: ParamsOf<typeof protocol.diffPage>,
    work: Work,
  ): Promise<ResultOf<typeof protocol.diffPage>> {
    return this.use(diff, undefined, async ({ result }) => ({
      hunks: await result.hunks(from, pageLimit(limit), work),
      total: result.store.total,
    }));
  }

  show(
    { diff, hunk, direction }: ParamsOf<typeof protocol.diffShow>,
    work: Work,
  ): Promise<protocol.AlignedViews> {
    if ((hunk === undefined) === (direction === undefined)) {
      throw new ChunkError(
        "INVALID_PARAMS",
        "Invalid params: give exactly one of hunk, direction.",
      );
    }
    return this.use(diff, undefined, ({ result, sessions }) => {
      const wanted = direction ? hunkBeyond(result, sessions, direction) : (hunk as number);
      const number = !direction && wanted < 0 ? result.store.total + wanted : wanted;
      return showHunk(result, sessions, number, direction ?? "next", work);
    });
  }

  copy(
    { diff, hunk, to }: ParamsOf<typeof protocol.diffCopy>,
    work: Work,
  ): Promise<protocol.AlignedViews> {
    return this.use(diff, to, async ({ result, sessions }) => {
      sessions[to].requireWritable();
      const { total } = result.store;
      if (hunk >= total) {
        throw new ChunkError(
          "INVALID_RANGE",
          `Diff ${diff} has no hunk ${hunk}: it has ${total}, counted from 0. Nothing was changed.`,
        );
      }
      await result.copy(hunk, to, work);
      // The edit is made, so the reply must tell of it even if the request is stopped now.
      return showHunk(result, sessions, hunk, "next", UNWATCHED);
    });
  }

  close(id: number): Promise<void> {
    return this.results.whenKnown(id, ({ sessions: { a, b } }) =>
      this.hold([a.id, b.id], "read", () => this.results.remove(id)),
    );
  }

  /** Runs a request in the turns of both sessions. It may change the side `written`. */
  private use<T>(
    id: number,
    written: SideName | undefined,
    run: (held: Held) => Promise<T>,
  ): Promise<T> {
    return this.results.whenKnown(id, ({ sessions: { a, b } }) => {
      const [first, second] = written === "b" ? [b, a] : [a, b];
      // A write has its whole document to itself, so a second turn there would never come.
      const ids = written && a.document === b.document ? [first.id] : [first.id, second.id];
      return this.hold(ids, written ? "write" : "read", () => {
        const entry = this.results.get(id);
        entry.result.requireCurrent();
        return run(entry);
      });
    });
  }

  /**
   * Runs in the turns of several sessions, of which the first has `access` and the rest read. All
   * turns are queued in one go, so requests have one order on all documents, and none can hold a
   * turn that an earlier one waits for.
   */
  private async hold<T>(
    ids: readonly number[],
    access: Access,
    run: (sessions: Map<number, Session>) => Promise<T> | T,
  ): Promise<T> {
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    const turns = [...new Set(ids)].map(
      (id, i) =>
        new Promise<[number, Session]>((resolve, reject) => {
          const keep = (session: Session) => {
            resolve([id, session]);
            return released;
          };
          this.workspace.use(id, i === 0 ? access : "read", keep).catch(reject);
        }),
    );
    try {
      return await run(new Map(await Promise.all(turns)));
    } finally {
      release();
    }
  }
}
