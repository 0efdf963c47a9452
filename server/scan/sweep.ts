import { KiB } from "../../protocol/limits";
import type { ByteRange } from "../io/source";
import type { Work } from "../io/work";
import type { Content } from "./content";
import type { Engine } from "./engine";
import type { Job } from "./pool";

/** How far a range's edge is moved to reach a line start. */
const LOOK_AHEAD = 16 * KiB;

/** A range for one run. Its edges lie between characters, and at line starts where one is near. */
export interface Stretch extends ByteRange {
  /** The end of the last match before it, where that has a bearing on this range. */
  readonly resume?: number;
}

/** What a run tells the sweep, beside its findings. */
export interface Swept {
  /** Its output was full, so it did only the part of its range before this offset. */
  readonly stoppedAt?: number;
  /** Its output was large, so ranges should not grow. */
  readonly heavy?: boolean;
  /** The end of its last match. */
  readonly resume?: number;
  /** Its first match is empty, and lies at the range's start. */
  readonly emptyAtStart?: boolean;
}

export interface SweepPlan extends ByteRange {
  readonly backward?: boolean;
  /** As `Stretch.resume`, for the first range. */
  readonly resume?: number;
}

/**
 * Runs a job over a range on all workers, and yields the outputs in order, each with the stretch
 * that it is for. Ranges start small, so that a near match costs little, and grow from there.
 * The caller closes the job.
 */
export async function* sweep<Output extends Swept>(
  engine: Engine,
  job: Job<Stretch, Output>,
  content: Content,
  plan: SweepPlan,
  work: Work,
): AsyncGenerator<[Output, Stretch]> {
  const ranges = new Ranges(engine, content, plan);
  const ahead: [Promise<Output>, Stretch][] = [];
  let { resume } = plan;
  let done = 0;

  for (;;) {
    while (ahead.length < 2 * engine.pool.size && !ranges.exhausted) {
      const stretch = { ...ranges.take(), resume: done + ahead.length === 0 ? resume : undefined };
      ahead.push([job.run(stretch), stretch]);
    }
    const first = ahead.shift();
    if (!first) return;
    let [output, stretch] = [await first[0], first[1]];
    // The run could not know of a match that reaches into its range.
    if (!plan.backward && resume !== stretch.resume && isOverrun(output, stretch, resume)) {
      stretch = { ...stretch, resume };
      output = await job.run(stretch);
    }
    resume = output.resume ?? resume;
    const end = output.stoppedAt ?? stretch.end;
    if (output.stoppedAt !== undefined) {
      const rest = { start: end, end: stretch.end, resume };
      ahead.unshift([job.run(rest), rest]);
      ranges.shrinkTo((end - stretch.start) / 2);
    } else if (!output.heavy) {
      ranges.growTo(2 * (end - stretch.start));
    }
    done += end - stretch.start;
    work.progress(done / Math.max(1, plan.end - plan.start));
    yield [output, { ...stretch, end }];
  }
}

function isOverrun(output: Swept, { start }: Stretch, resume = -1): boolean {
  return resume > start || (resume === start && output.emptyAtStart === true);
}

/** Cuts a plan into ranges. Even an empty plan has one, as an empty match may lie there. */
class Ranges {
  exhausted = false;
  private at: number;
  private size: number;
  private readonly least: number;
  private readonly greatest: number;

  constructor(
    private readonly engine: Engine,
    private readonly content: Content,
    private readonly plan: SweepPlan,
  ) {
    const { blockSize, rangeSize } = engine.settings;
    this.at = plan.backward ? plan.end : plan.start;
    this.greatest = rangeSize;
    this.least = Math.min(blockSize, rangeSize);
    this.size = Math.min(4 * blockSize, rangeSize);
  }

  take(): ByteRange {
    const { start, end, backward } = this.plan;
    const from = this.at;
    const left = backward ? from - start : end - from;
    // Smaller ranges near the end let the workers finish together.
    let size = Math.max(
      this.least,
      Math.min(this.size, Math.ceil(left / (2 * this.engine.pool.size))),
    );
    for (; this.at === from && size < left; size *= 2) {
      const lookAhead = Math.min(LOOK_AHEAD, size >> 1);
      const cut = this.content.cut(backward ? from - size : from + size, lookAhead);
      this.at = backward ? Math.max(start, cut) : Math.min(end, Math.max(from, cut));
    }
    if (this.at === from) this.at = backward ? start : end;
    this.exhausted = this.at === (backward ? start : end);
    return backward ? { start: this.at, end: from } : { start: from, end: this.at };
  }

  growTo(size: number): void {
    this.size = Math.min(this.greatest, Math.max(this.size, size));
  }

  shrinkTo(size: number): void {
    this.size = Math.max(this.least, Math.floor(size));
  }
}
