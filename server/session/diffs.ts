import type { ParamsOf, PartOf, ResultOf } from "../../protocol/declare";
import type * as protocol from "../../protocol/diff";
import { ChunkError } from "../../protocol/errors";
import { both, type Pair, SIDES, type SideName } from "../diff/pair";
import { DiffResult } from "../diff/result";
import { isCancelled, UNWATCHED, type Work } from "../io/work";
import { hunkBeyond, showHunk } from "./diff-view";
import { pageLimit } from "./occurs";
import type { Session } from "./session";
import type { Access } from "./turns";
import type { Workspace } from "./workspace";

/** Once the first hunks are out, a part with the total alone goes at most this often. */
const COUNT_INTERVAL_MS = 100;

interface Entry {
  readonly id: number;
  readonly sessions: Pair<Session>;
  readonly result: DiffResult;
  readonly closed: AbortController;
}

/** The open diff results. */
export class Diffs {
  private readonly entries = new Map<number, Entry>();
  private lastId = 0;
  /** Requests wait for the results that were asked for before them to have their ids. */
  private registering: Promise<unknown> = Promise.resolve();

  constructor(private readonly workspace: Workspace) {}

  async run(
    params: ParamsOf<typeof protocol.diff>,
    work: Work,
    stream?: (part: PartOf<typeof protocol.diff>) => void,
  ): Promise<ResultOf<typeof protocol.diff>> {
    const limit = pageLimit(params.limit);
    let [streamed, streamedAt] = [0, 0];
    const streamFrom = async ({ id, result }: Entry) => {
      if (!stream || (streamed >= limit && Date.now() - streamedAt < COUNT_INTERVAL_MS)) return;
      const hunks = await result.hunks(streamed, limit - streamed, work);
      stream({ diff: id, total: result.store.total, from: streamed, hunks });
      [streamed, streamedAt] = [streamed + hunks.length, Date.now()];
    };

    const registered = this.hold([params.a, params.b], "read", (held) => {
      const sessions = both((side) => held.get(params[side]) as Session);
      const entry = this.add(sessions, params.compare);
      stream?.({ diff: entry.id, total: 0, from: 0, hunks: [] });
      const signal = AbortSignal.any([work.signal, entry.closed.signal]);
      const comparing = entry.result.run({ ...work, signal }, () => streamFrom(entry));
      comparing.catch(() => {});
      return { entry, comparing };
    });
    this.registering = Promise.allSettled([this.registering, registered]).then(() => {});
    const { entry, comparing } = await registered;
    const { id, result } = entry;
    const cutShort = () => ({ diff: id, total: result.store.total, hunks: [], complete: false });
    try {
      await comparing.catch((error) => {
        if (!isCancelled(error)) throw error;
      });
      const page = await this.page({ diff: id, from: 0, limit }, UNWATCHED);
      return { diff: id, ...page, complete: result.complete };
    } catch (error) {
      if (entry.closed.signal.aborted) return cutShort();
      this.remove(entry);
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

  async close(id: number): Promise<void> {
    if (!this.entries.has(id)) await this.registering;
    const entry = this.entry(id);
    const { a, b } = entry.sessions;
    await this.hold([a.id, b.id], "read", () => this.remove(entry));
  }

  private add(sessions: Pair<Session>, comparison?: protocol.Comparison): Entry {
    const result = new DiffResult(
      both((side) => sessions[side].document),
      comparison,
    );
    const entry = { id: ++this.lastId, sessions, result, closed: new AbortController() };
    for (const side of SIDES) {
      entry.closed.signal.addEventListener(
        "abort",
        sessions[side].onClose(() => this.remove(entry)),
      );
    }
    this.entries.set(entry.id, entry);
    return entry;
  }

  private remove(entry: Entry): void {
    if (!this.entries.delete(entry.id)) return;
    entry.closed.abort();
    entry.result.store.close();
  }

  /** Runs a request in the turns of both sessions. It may change the side `written`. */
  private async use<T>(
    id: number,
    written: SideName | undefined,
    run: (entry: Entry) => Promise<T>,
  ): Promise<T> {
    if (!this.entries.has(id)) await this.registering;
    const { a, b } = this.entry(id).sessions;
    const [first, second] = written === "b" ? [b, a] : [a, b];
    // A write has its whole document to itself, so a second turn there would never come.
    const ids = written && a.document === b.document ? [first.id] : [first.id, second.id];
    return this.hold(ids, written ? "write" : "read", () => {
      const entry = this.entry(id);
      entry.result.requireCurrent();
      return run(entry);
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

  private entry(id: number): Entry {
    const entry = this.entries.get(id);
    if (!entry)
      throw new ChunkError("UNKNOWN_RESULT", `There is no diff result ${id}. Run the diff again.`);
    return entry;
  }
}
