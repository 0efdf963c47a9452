import { formatSize, LIMITS, limitError } from "../../../../protocol/limits";
import type { ByteRange } from "../../../io/source";
import { checkCancelled } from "../../../io/work";
import { BLOCKS_PER_MARK } from "../../../scan/tally";
import { type ModeContext, UnfitMode } from "../mode";
import { type Checkpoints, checkpointsOf } from "./checkpoints";
import {
  type Fault,
  FIRST_SHALLOW_CUT,
  type Frame,
  framesOf,
  jsonTask,
  LAST_CUT,
  LAST_SHALLOW_CUT,
  LEAST_DEPTH,
  OFFSET,
  type Scanned,
  type State,
  scan,
  watchingCuts,
} from "./scanner";

/** The cuts of the least depth in a range. */
export interface ShallowCuts {
  readonly depth: number;
  readonly first: number;
  readonly last: number;
}

/**
 * Answers questions on a JSON content by scanning from the nearest checkpoint. A cut is the offset
 * just after a comma between elements. Every method throws `UnfitMode` if its scan meets a fault.
 */
export class Structure {
  private readonly checkpoints: Checkpoints;
  /** The most that is scanned on the main thread, where it takes a few milliseconds. */
  private readonly nearby: number;

  constructor(private readonly context: ModeContext) {
    this.checkpoints = checkpointsOf(context.document);
    this.nearby = 2 * BLOCKS_PER_MARK * context.document.engine.settings.blockSize;
  }

  /** Whether questions on `offset` need no long scan. */
  isNear(offset: number): boolean {
    return offset - this.checkpoints.before(offset)[OFFSET] <= this.nearby;
  }

  /** The containers that are open at a cut. */
  async framesAt(cut: number): Promise<Frame[]> {
    return cut === 0 ? [] : framesOf(await this.stateAt(cut));
  }

  /** The last cut at or before `offset`, or 0. */
  async lastCut(offset: number): Promise<number> {
    return (await this.stateAt(offset))[LAST_CUT];
  }

  /** Both ends of the range count. */
  async shallowCuts({ start, end }: ByteRange): Promise<ShallowCuts | undefined> {
    const state = await this.advance(watchingCuts(await this.stateAt(Math.max(0, start - 1))), end);
    const [first, last] = [state[FIRST_SHALLOW_CUT], state[LAST_SHALLOW_CUT]];
    return first === 0 ? undefined : { depth: state[LEAST_DEPTH], first, last };
  }

  /** The first cut at or after `offset`, or the content's end. */
  async nextCut(offset: number): Promise<number> {
    const { size } = this.context.content;
    const previous = await this.lastCut(offset - 1);
    let [low, high] = [offset - 1, offset];
    for (let step = 64; (await this.lastCut(high)) === previous; step *= 2) {
      if (high - previous > LIMITS.chunk) throw this.tooLarge(previous);
      if (high >= size) return size;
      [low, high] = [high, Math.min(size, high + step, previous + LIMITS.chunk + 1)];
    }
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if ((await this.lastCut(middle)) === previous) low = middle;
      else high = middle;
    }
    return high;
  }

  tooLarge(offset: number): UnfitMode {
    const limit = formatSize(LIMITS.chunk);
    const finding = `has a value at offset ${offset} that does not fit in a chunk of ${limit}`;
    return new UnfitMode(`${this.context.document.path} ${finding}`, offset);
  }

  private stateAt(offset: number): Promise<State> {
    return this.advance(this.checkpoints.before(offset), offset);
  }

  private async advance(from: State, target: number): Promise<State> {
    const { document, content, work } = this.context;
    const { engine, scans } = document;
    const { blockSize, rangeSize } = engine.settings;
    const distance = target - from[OFFSET];
    if (distance <= this.nearby) return this.learn(scan(content, from, target, blockSize));
    return scans.run(work, async (work) => {
      const job = engine.pool.start(jsonTask, content.setupFor(engine), work.signal);
      try {
        let state = from;
        for (let reached = from[OFFSET]; reached < target; ) {
          reached = Math.min(target, reached + rangeSize);
          const scanned = await job.run({ from: state, target: reached });
          checkCancelled(work);
          state = this.learn(scanned);
          work.progress((reached - from[OFFSET]) / distance);
        }
        return state;
      } finally {
        job.close();
      }
    });
  }

  private learn({ states, fault }: Scanned): State {
    for (const state of states) this.checkpoints.add(state);
    if (fault) throw this.explain(fault);
    return states[states.length - 1];
  }

  private explain({ offset, cause, tooDeep }: Fault): Error {
    const { document, layout } = this.context;
    const { path } = document;
    if (!tooDeep) {
      return new UnfitMode(`${path} is not valid JSON at offset ${offset}: ${cause}`, offset);
    }
    const subject = `The JSON at offset ${offset} of ${path}`;
    // A file that is in this mode only for its name must still open.
    return layout.modeIsChosen
      ? limitError("nesting", subject, "Use text mode.")
      : new UnfitMode(`${subject} is past the nesting limit of ${LIMITS.nesting}`, offset);
  }
}
