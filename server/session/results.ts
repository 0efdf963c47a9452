import { ChunkError } from "../../protocol/errors";
import { checkLimit } from "../../protocol/limits";
import type { Session } from "./session";

const DEFAULT_LIMIT = 1000;

/** A result that is kept for paging. `closed` fires when it is dropped. */
export type Kept<Held> = Held & { readonly id: number; readonly closed: AbortSignal };

/** The results of one kind of request, by ids that count up from 1. */
export class Results<Held extends { readonly result: { readonly store: { close(): void } } }> {
  private readonly entries = new Map<number, { entry: Kept<Held>; closing: AbortController }>();
  private lastId = 0;
  private registering: Promise<unknown> = Promise.resolve();

  /** `kind` is the request's method. */
  constructor(private readonly kind: string) {}

  get all(): Kept<Held>[] {
    return [...this.entries.values()].map(({ entry }) => entry);
  }

  /** Notes a request that will call `add` before it settles, so that later ones can name its id. */
  expect<T>(registered: Promise<T>): Promise<T> {
    this.registering = Promise.allSettled([this.registering, registered]).then(() => {});
    return registered;
  }

  /** Keeps a result until `remove`, or the end of one of the sessions. */
  add(held: Held, sessions: readonly Session[]): Kept<Held> {
    const closing = new AbortController();
    const entry = { ...held, id: ++this.lastId, closed: closing.signal };
    for (const session of sessions) {
      const stopListening = session.onClose(() => this.remove(entry.id));
      entry.closed.addEventListener("abort", stopListening);
    }
    this.entries.set(entry.id, { entry, closing });
    return entry;
  }

  remove(id: number): void {
    const kept = this.entries.get(id);
    this.entries.delete(id);
    kept?.closing.abort();
    kept?.entry.result.store.close();
  }

  /** Throws `UNKNOWN_RESULT`. */
  get(id: number): Kept<Held> {
    const { kind } = this;
    const kept = this.entries.get(id);
    if (kept) return kept.entry;
    throw new ChunkError(
      "UNKNOWN_RESULT",
      `There is no ${kind} result ${id}. Run the ${kind} again.`,
    );
  }

  /** Calls `run` at once if the id is known, so that the request keeps its place in the order. */
  async whenKnown<T>(id: number, run: (entry: Kept<Held>) => Promise<T>): Promise<T> {
    if (!this.entries.has(id)) await this.registering;
    return run(this.get(id));
  }
}

/** The `limit` of a request that gives a page of hits or hunks. Throws `LIMIT`. */
export function pageLimit(limit = DEFAULT_LIMIT): number {
  checkLimit("page", limit, `A page of ${limit}`, "Ask for it in parts.");
  return limit;
}
