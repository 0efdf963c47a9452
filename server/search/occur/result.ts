import type { PositionEncoding } from "../../../protocol/lifecycle";
import type { Hit } from "../../../protocol/occur";
import type { Query } from "../../../protocol/search";
import type { Document } from "../../document/document";
import { firstWhere } from "../../io/sorted";
import type { Work } from "../../io/work";
import { measure } from "../../text/positions";
import type { Line } from "./record";
import { HitStore, type Page } from "./store";

/** The hits of one occur, which keep leading to their places as the document changes. */
export class OccurResult {
  readonly store = new HitStore();
  /** More than the store has, if the occur only counts. */
  matchedLines = 0;
  complete = false;
  /** Loaded for a file that has changed, so the document's bytes may not be the hits'. */
  stale = false;

  constructor(
    readonly document: Document,
    readonly query: Query,
  ) {}

  async hits(from: number, limit: number, encoding: PositionEncoding, work: Work): Promise<Hit[]> {
    const hits: Hit[] = [];
    for (const [line, page] of [...this.stored(from, limit)]) {
      const outdated = this.document.reloadedSince(page.revision);
      hits.push(toHit(await this.current(line, page, work), outdated, encoding));
    }
    return hits;
  }

  *stored(from = 0, limit = Infinity): Generator<[Line, Page]> {
    const { store } = this;
    for (let hit = from; hit < Math.min(store.total, from + limit); ) {
      const page = store.pages[store.pageOf(hit)];
      for (const line of store.read(page).slice(hit - page.first, from + limit - page.first)) {
        yield [line, page];
        hit++;
      }
    }
  }

  /** A stored line at its place in the document as it is now. */
  async current(found: Line, { revision }: Page, work: Work): Promise<Line> {
    const { document } = this;
    if (revision === document.revision || document.reloadedSince(revision)) return found;
    const { lines, content } = document;
    const offset = document.mapOffset(found.offset, revision, "after");
    const before = Math.min(offset, document.mapOffset(found.lineStart, revision, "before"));
    const lineStart = (found.clipped ? undefined : content.lineStart(offset, before)) ?? before;
    const start = found.clipped
      ? Math.min(offset, document.mapOffset(found.start, revision, "after"))
      : lineStart;
    const lineEnd = Math.max(offset, document.mapOffset(found.lineEnd, revision, "before"));
    return {
      ...found,
      offset,
      start,
      lineStart,
      lineEnd,
      line: await lines.findLineAt(offset, work),
    };
  }

  /** The first matched line that now lies at or after `offset`, with the counts before it. */
  firstMatchFrom(offset: number): { hit: number; matchedBefore: number; offset?: number } {
    const { store, document } = this;
    const now = (found: number, { revision }: Page) =>
      document.reloadedSince(revision) ? -1 : document.mapOffset(found, revision, "after");
    const { pages } = store;
    for (
      let i = firstWhere(pages.length, (k) => now(pages[k].lastOffset, pages[k]) >= offset);
      i < pages.length;
      i++
    ) {
      const lines = store.read(pages[i]);
      const reached = firstWhere(lines.length, (k) => now(lines[k].offset, pages[i]) >= offset);
      const index = lines.findIndex(({ context }, k) => k >= reached && !context);
      if (index < 0) continue;
      const matchedBefore =
        pages[i].matchedBefore + lines.slice(0, index).filter(({ context }) => !context).length;
      return {
        hit: pages[i].first + index,
        matchedBefore,
        offset: now(lines[index].offset, pages[i]),
      };
    }
    return { hit: store.total, matchedBefore: store.matchedLines };
  }
}

function toHit(found: Line, outdated: boolean, encoding: PositionEncoding): Hit {
  const { line, start, text, offset } = found;
  const hit: Hit = { line, start, text, ranges: [], offset };
  let [index, character] = [0, 0];
  const positionAt = (next: number) => {
    character += measure(text.slice(index, next), encoding);
    index = next;
    return { line: 0, character };
  };
  for (let i = 0; i < found.ranges.length; i += 2) {
    hit.ranges.push({ start: positionAt(found.ranges[i]), end: positionAt(found.ranges[i + 1]) });
  }
  if (found.context) hit.context = true;
  if (found.clipped) hit.clipped = true;
  if (found.crlf) hit.crlf = true;
  if (outdated) hit.outdated = true;
  return hit;
}
