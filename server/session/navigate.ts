import type { chunkConfigure, chunkGoto, chunkNext } from "../../protocol/chunk";
import type { ParamsOf } from "../../protocol/declare";
import { ChunkError } from "../../protocol/errors";
import { limitError } from "../../protocol/limits";
import type { View } from "../../protocol/view";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import { cutAlike, GREATEST_WINDOW, layoutWith } from "./layout";
import type { Destination, Session } from "./session";
import type { Tiling } from "./tiling";

type Target = ParamsOf<typeof chunkGoto>;

const TARGETS = ["offset", "line", "index", "percent", "edge", "position", "range"] as const;

export function step(
  session: Session,
  direction: "after" | "before",
  { count = 1, extend }: ParamsOf<typeof chunkNext>,
  work: Work,
): Promise<View> {
  return session.move(work, async (tiling, current) => {
    const tile = (await tiling[direction](current, count)) ?? current;
    return { window: extend ? union(current, tile) : tile };
  });
}

export async function goTo(session: Session, target: Target, work: Work): Promise<View> {
  if (TARGETS.filter((field) => target[field] !== undefined).length !== 1) {
    throw new ChunkError(
      "INVALID_PARAMS",
      `Invalid params: give exactly one of ${TARGETS.join(", ")}.`,
    );
  }
  return session.move(work, async (tiling) => {
    if (target.range) return exactly(tiling, target.range);
    const cursor = await offsetOf(session, target, tiling, work);
    return { ...(await place(tiling, cursor, target.place)), cursor };
  });
}

/** Puts the cursor on a range, and moves only if the window does not hold all of it. */
export function reveal(session: Session, range: ByteRange, work: Work): Promise<View> {
  return session.move(work, async (tiling, current) => {
    const cursor = range.start;
    const holdsStart =
      cursor >= current.start && (cursor < current.end || current.end === tiling.size);
    if (holdsStart && range.end <= current.end) return { window: current, cursor };
    const tile = await tiling.gridTileAt(cursor);
    const window =
      range.end <= tile.end ? tile : union(tile, await tiling.gridTileAt(range.end - 1));
    return { window, cursor, tiling: "grid" };
  });
}

export async function configure(
  session: Session,
  params: ParamsOf<typeof chunkConfigure>,
  work: Work,
): Promise<View> {
  const { document, layout: old } = session;
  const cursor = params.position ? session.offsetOf(params.position) : session.place;
  const layout = layoutWith(old, params);
  const oldFormat = document.content.format;
  if (params.encoding !== undefined) document.setEncoding(params.encoding);
  const stays = cutAlike(layout, old) && document.content.format === oldFormat;
  session.layout = layout;
  try {
    return await session.move(work, async (tiling, window) => ({
      ...(stays ? { window } : await place(tiling, cursor)),
      cursor,
      isPlace: true,
    }));
  } catch (error) {
    session.layout = old;
    throw error;
  }
}

async function offsetOf(
  session: Session,
  target: Target,
  tiling: Tiling,
  work: Work,
): Promise<number> {
  const { lines, content, scans } = session.document;
  const { line, index, percent, edge } = target;
  if (line !== undefined) {
    return scans.run(work, async (work) => {
      const start = line > 0 ? await lines.findLineStart(line, work) : content.size;
      return start < content.size ? start : lines.findLineStartFromEnd(Math.max(1, -line), work);
    });
  }
  if (index !== undefined) {
    const count = await tiling.count();
    if (index >= 0 && index < count) return tiling.boundary(index);
    const message = `${session.path} has no chunk of index ${index}. Its indices run from 0 to ${count - 1}.`;
    throw new ChunkError("INVALID_CHUNK_INDEX", message);
  }
  if (percent !== undefined) {
    const offset = Math.min(Math.floor((tiling.size * percent) / 100), tiling.size - 1);
    return tiling.presenter.cutBefore(Math.max(0, offset));
  }
  if (edge !== undefined) return edge === "start" ? 0 : tiling.size;
  const offset = Math.min(tiling.size, session.offsetOf(target.position ?? target.offset ?? 0));
  return session.layout.mode === "hex" ? offset : content.characterStart(offset);
}

async function place(
  tiling: Tiling,
  offset: number,
  placement: Target["place"] = "grid",
): Promise<Destination> {
  if (placement === "grid") return { window: await tiling.gridTileAt(offset), tiling: "grid" };
  const { presenter, size, batchSize } = tiling;
  const centred = Math.min(offset - Math.floor(batchSize / 2), size - batchSize);
  const start = await presenter.cutBefore(
    Math.max(0, placement === "start" ? Math.min(offset, size - 1) : centred),
  );
  const least = Math.max(start + batchSize, offset + 1);
  let end = least >= size ? size : await presenter.cut(least);
  if (end <= offset) ({ end } = await tiling.gridTileAt(offset));
  return { window: { start, end }, tiling: "anchored" };
}

async function exactly(tiling: Tiling, range: ByteRange): Promise<Destination> {
  const { presenter, size } = tiling;
  if (range.start > range.end) {
    const message = `The range starts at ${range.start}, which is after its end, at ${range.end}.`;
    throw new ChunkError("INVALID_RANGE", message);
  }
  const snap = (offset: number) => presenter.snap(Math.min(size, offset));
  const window = { start: await snap(range.start), end: await snap(range.end) };
  const cursor = window.start;
  if (window.start === window.end && presenter.needsContent) {
    return { ...(await place(tiling, cursor)), cursor };
  }
  return { window: bounded(window, "Give a smaller range."), cursor, tiling: "anchored" };
}

function union(a: ByteRange, b: ByteRange): ByteRange {
  const window = { start: Math.min(a.start, b.start), end: Math.max(a.end, b.end) };
  return bounded(window, "Move instead of extending.");
}

function bounded(window: ByteRange, advice: string): ByteRange {
  const length = window.end - window.start;
  if (length > GREATEST_WINDOW) throw limitError("chunk", `A window of ${length} bytes`, advice);
  return window;
}
