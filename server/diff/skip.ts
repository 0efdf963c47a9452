import { firstWhere } from "../io/sorted";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import { Block } from "../scan/block";
import { Content, type ContentSetup } from "../scan/content";
import type { Engine } from "../scan/engine";
import { type SweepPlan, type Swept, sweep } from "../scan/sweep";
import { Counter, type Tally } from "../scan/tally";
import { defineTask } from "../scan/task";
import { both, type Pair, type Place } from "./pair";

interface SkipSetup {
  readonly contents: Pair<ContentSetup>;
  /** Added to an offset in `a`, gives the one in `b` to compare it with. */
  readonly shift: number;
  readonly backward: boolean;
}

/** All offsets are those of `a`. */
interface Skipped extends Swept {
  readonly differs: boolean;
  /** The furthest line start that equal bytes lead to, with the newline before it. */
  readonly lineStart?: number;
  /** Forward only: the newlines of the equal bytes. */
  readonly tally?: Tally;
}

/** Goes from places that correspond over the lines that are equal bytes, on all workers. */
export async function skipForward(
  engine: Engine,
  contents: Pair<Content>,
  from: Pair<Place>,
  ends: Pair<number>,
  work: Work,
  onTally: (tallies: Pair<Tally>) => void,
): Promise<Pair<Place>> {
  const start = from.a.offset;
  const shift = from.b.offset - start;
  const plan = { start, end: Math.min(ends.a, ends.b - shift) };
  let [reached, lines, differs] = [start, 0, false];
  for await (const skipped of skipping(engine, contents, plan, shift, work)) {
    const tally = skipped.tally as Tally;
    onTally({ a: tally, b: shifted(tally, shift) });
    reached = skipped.lineStart ?? reached;
    lines += tally.newlines;
    ({ differs } = skipped);
  }
  // The last line may have no line end.
  if (!differs && ends.a + shift === ends.b && reached < ends.a)
    [reached, lines] = [ends.a, lines + 1];
  return both((side) => ({
    offset: from[side].offset + reached - start,
    line: from[side].line + lines,
  }));
}

/** Where the equal lines start that both files end with, at `floors` or after. */
export async function skipBackward(
  engine: Engine,
  contents: Pair<Content>,
  floors: Pair<Place>,
  work: Work,
): Promise<Pair<number>> {
  const { size, format } = contents.a;
  const shift = contents.b.size - size;
  let reached = size;
  const start = Math.max(floors.a.offset, floors.b.offset - shift);
  if (start < size && shift % format.codec.unit === 0) {
    const plan = { start, end: size, backward: true };
    let differs = false;
    for await (const skipped of skipping(engine, contents, plan, shift, work)) {
      reached = skipped.lineStart ?? reached;
      ({ differs } = skipped);
    }
    const startsLine = ({ format, snapshot }: Content, offset: number) =>
      offset === 0 || format.endsInNewline(snapshot.read(offset - format.codec.unit, offset));
    if (!differs && startsLine(contents.a, start) && startsLine(contents.b, start + shift))
      reached = start;
  }
  return { a: reached, b: reached + shift };
}

/** The number of equal bytes that two ranges start with. */
export async function equalBytes(
  engine: Engine,
  contents: Pair<Content>,
  { a, b }: Pair<ByteRange>,
  work: Work,
): Promise<number> {
  const shift = b.start - a.start;
  const plan = { start: a.start, end: Math.min(a.end, b.end - shift) };
  let reached = a.start;
  for await (const { tally } of skipping(engine, contents, plan, shift, work))
    reached = (tally as Tally).end;
  return reached - a.start;
}

/** Ends with the first range that differs. */
async function* skipping(
  engine: Engine,
  contents: Pair<Content>,
  plan: SweepPlan,
  shift: number,
  work: Work,
): AsyncGenerator<Skipped> {
  if (plan.start >= plan.end) return;
  const setups = both((side) => contents[side].setupFor(engine));
  const setup = { contents: setups, shift, backward: plan.backward ?? false };
  const job = engine.pool.start(skipTask, setup, work.signal);
  try {
    for await (const [skipped] of sweep(engine, job, contents.a, plan, work)) {
      yield skipped;
      if (skipped.differs) return;
    }
  } finally {
    job.close();
  }
}

/** Kept from job to job, since a comparison may skip thousands of times. */
let room = Buffer.alloc(0);

export const skipTask = defineTask("diff/skip", (setup: SkipSetup, checkStopped) => {
  const { blockSize } = setup.contents.a;
  const { a, b } = both((side) => Content.from(setup.contents[side]));
  const { unit } = a.format.codec;
  const block = new Block(a.snapshot, a.format);
  if (room.length < blockSize) room = Buffer.allocUnsafeSlow(blockSize);

  /** Loads a block, and gives the number of equal bytes at its start, or backward at its end. */
  function load(start: number, end: number): number {
    checkStopped();
    block.load(start, end);
    const [ours, theirs] = [block.bytes(start, end), room.subarray(0, end - start)];
    b.snapshot.readInto(theirs, start + setup.shift);
    if (ours.equals(theirs)) return ours.length;
    return firstWhere(ours.length, (i) => {
      const [from, to] = setup.backward ? [ours.length - 1 - i, ours.length] : [0, i + 1];
      return ours.compare(theirs, from, to, from, to) !== 0;
    });
  }

  function forward({ start, end }: ByteRange): Skipped {
    const counter = new Counter(start, blockSize);
    let lineStart: number | undefined;
    let at = start;
    for (let differs = false; at < end && !differs; differs = at < block.end) {
      const before = counter.newlines;
      at += load(at, Math.min(end, at + blockSize));
      counter.advance(block, at - (at % unit));
      if (counter.newlines > before) lineStart = block.afterLastNewline(block.start, at);
    }
    return { differs: at < end, lineStart, tally: counter.finish() };
  }

  function backward({ start, end }: ByteRange): Skipped {
    let lineStart: number | undefined;
    let at = end;
    for (let differs = false; at > start && !differs; differs = at > block.start) {
      at -= load(Math.max(start, Math.ceil((at - blockSize) / unit) * unit), at);
      const found = block.afterNextNewline(Math.ceil(at / unit) * unit, block.end);
      if (found >= 0) lineStart = found;
    }
    return { differs: at > start, lineStart };
  }

  return setup.backward ? backward : forward;
});

function shifted({ start, end, newlines, marks }: Tally, by: number): Tally {
  return {
    start: start + by,
    end: end + by,
    newlines,
    marks: marks.map(([offset, count]) => [offset + by, count]),
  };
}
