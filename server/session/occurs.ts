import type { ParamsOf, PartOf, ResultOf } from "../../protocol/declare";
import { ChunkError } from "../../protocol/errors";
import { checkLimit } from "../../protocol/limits";
import type * as protocol from "../../protocol/occur";
import { absolutePath } from "../io/paths";
import { isCancelled, UNWATCHED, type Work } from "../io/work";
import { exportLines } from "../search/occur/export";
import { listHits } from "../search/occur/listing";
import { OccurResult } from "../search/occur/result";
import { loadResult, saveResult } from "../search/occur/saved";
import { OccurScan } from "../search/occur/scan";
import { type Kept, pageLimit, Results } from "./results";
import { checkRange } from "./search";
import type { Session } from "./session";
import type { Workspace } from "./workspace";

/** Once the first hits are out, a part with counts alone goes at most this often. */
const COUNT_INTERVAL_MS = 100;

interface Held {
  readonly session: Session;
  readonly result: OccurResult;
  /** Absent for a result that was loaded. */
  readonly scan?: OccurScan;
}

type Entry = Kept<Held>;

/** The open occur results. */
export class Occurs {
  private readonly results = new Results<Held>("occur");

  constructor(private readonly workspace: Workspace) {}

  async run(
    params: ParamsOf<typeof protocol.occur>,
    work: Work,
    stream?: (part: PartOf<typeof protocol.occur>) => void,
  ): Promise<ResultOf<typeof protocol.occur>> {
    const {
      before = 0,
      after = 0,
      invert = false,
      countOnly = false,
      stopAfter = Infinity,
      start,
      end,
    } = params;
    const limit = pageLimit(params.limit);
    checkLimit("context", Math.max(before, after), "That much context", "Ask for fewer lines.");
    let [streamed, streamedAt] = [0, 0];
    const streamFrom = async (entry: Entry) => {
      const { total } = entry.result.store;
      if (
        !stream ||
        (streamed >= Math.min(limit, total) && Date.now() - streamedAt < COUNT_INTERVAL_MS)
      )
        return;
      const hits = await this.hits(entry, streamed, limit - streamed, work);
      stream({ ...summary(entry), from: streamed, hits });
      [streamed, streamedAt] = [streamed + hits.length, Date.now()];
    };

    const { entry, scanning } = await this.register(params.session, (session) => {
      const { document } = session;
      checkRange(start ?? 0, end ?? Infinity, document.size);
      const result = new OccurResult(document, params.query);
      const scan = new OccurScan(result, {
        before,
        after,
        invert,
        countOnly,
        stopAfter,
        start,
        end,
      });
      const entry = this.results.add({ session, result, scan }, [session]);
      stream?.({ ...summary(entry), from: 0, hits: [] });
      const signal = AbortSignal.any([work.signal, entry.closed]);
      const scanning = scan.run({ ...work, signal }, () => streamFrom(entry));
      scanning.catch(() => {});
      return { entry, scanning };
    });
    try {
      await scanning;
    } catch (error) {
      if (!isCancelled(error)) {
        this.results.remove(entry.id);
        throw error;
      }
    }
    const { complete } = entry.result;
    if (entry.closed.aborted) return { ...summary(entry), hits: [], complete: false };
    return { ...(await this.page({ occur: entry.id, from: 0, limit }, UNWATCHED)), complete };
  }

  page(
    { occur, from, limit }: ParamsOf<typeof protocol.occurPage>,
    work: Work,
  ): Promise<ResultOf<typeof protocol.occurPage>> {
    return this.use(occur, async (entry) => {
      const hits = await this.hits(entry, from, pageLimit(limit), work);
      return { ...summary(entry), hits };
    });
  }

  listing(params: ParamsOf<typeof protocol.occurListing>) {
    return this.use(params.occur, ({ result }) => listHits(result, params));
  }

  chunks(
    { occur, from = 0, limit }: ParamsOf<typeof protocol.occurChunks>,
    work: Work,
  ): Promise<ResultOf<typeof protocol.occurChunks>> {
    return this.use(occur, async ({ session, result }) => {
      const grid = session.grid(work);
      const chunks: protocol.ChunkCount[] = [];
      const start = await grid.boundary(from);
      let first = result.firstMatchFrom(start < grid.size ? start : Infinity);
      while (first.offset !== undefined) {
        const index = await grid.indexAt(first.offset);
        if (chunks.length === pageLimit(limit)) return { chunks, next: index };
        const end = await grid.boundary(index + 1);
        const next = result.firstMatchFrom(end < grid.size ? end : Infinity);
        chunks.push({
          index,
          matchedLines: next.matchedBefore - first.matchedBefore,
          from: first.hit,
        });
        first = next;
      }
      return { chunks };
    });
  }

  save({ occur, path, force = false }: ParamsOf<typeof protocol.occurSave>, work: Work) {
    return this.use(occur, ({ result }) =>
      result.document.scans.run(work, (work) => saveResult(result, this.output(path), force, work)),
    );
  }

  export({ occur, path, force = false }: ParamsOf<typeof protocol.occurExport>, work: Work) {
    return this.use(occur, ({ result }) =>
      result.document.scans.run(work, (work) =>
        exportLines(result, this.output(path), force, work),
      ),
    );
  }

  load(
    params: ParamsOf<typeof protocol.occurLoad>,
    work: Work,
  ): Promise<ResultOf<typeof protocol.occurLoad>> {
    const limit = pageLimit(params.limit);
    return this.register(params.session, async (session) => {
      const result = await loadResult(session.document, absolutePath(params.path), work);
      const entry = this.results.add({ session, result }, [session]);
      const { complete, query, stale } = entry.result;
      return {
        ...summary(entry),
        hits: await this.hits(entry, 0, limit, work),
        complete,
        query,
        stale,
      };
    });
  }

  close(id: number): Promise<void> {
    return this.use(id, (entry) => this.results.remove(entry.id));
  }

  /** Extends a session's results to the end of its file, and tells of those that change. */
  async catchUp(session: Session): Promise<void> {
    const extend = async (entry: Entry) => {
      if (entry.session !== session || !entry.scan?.isBehind) return;
      const before = summary(entry);
      const from = await entry.scan.extend(entry.closed);
      const now = summary(entry);
      if (from === Math.max(before.total, now.total) && before.matchedLines === now.matchedLines)
        return;
      this.workspace.notify("occur/changed", { ...now, session: session.id, from });
    };
    await Promise.allSettled(this.results.all.map(extend));
  }

  private register<T>(session: number, run: (session: Session) => Promise<T> | T): Promise<T> {
    return this.results.expect(this.workspace.use(session, "read", run));
  }

  private use<T>(id: number, run: (entry: Entry) => Promise<T> | T): Promise<T> {
    return this.results.whenKnown(id, ({ session }) =>
      this.workspace.use(session.id, "read", () => run(this.results.get(id))),
    );
  }

  private hits({ result }: Entry, from: number, limit: number, work: Work) {
    return result.hits(from, limit, this.workspace.positionEncoding, work);
  }

  private output(path: string): string {
    const absolute = absolutePath(path);
    if (!this.workspace.documentAt(absolute)) return absolute;
    throw new ChunkError(
      "EEXIST",
      `Cannot write ${absolute}: it is an open file. Choose another path.`,
    );
  }
}

function summary({ id, result }: Entry): protocol.OccurSummary {
  return { occur: id, matchedLines: result.matchedLines, total: result.store.total };
}
