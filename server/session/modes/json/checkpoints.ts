import { MiB } from "../../../../protocol/limits";
import type { Document } from "../../../document/document";
import { firstWhere } from "../../../io/sorted";
import type { Content } from "../../../scan/content";
import { firstState, OFFSET, STATE_REACH, type State } from "./scanner";

/** Past this, half of the checkpoints go, so that memory is flat at any size and depth. */
const MOST_BYTES = 8 * MiB;
/** About what the runtime spends on a typed array, beside its numbers. */
const OVERHEAD_BYTES = 256;
/** States near the last requests, which the next one is likely to start from. */
const MOST_RECENT = 16;

/** States of the JSON scan of one content, from which a scan can go on. */
export class Checkpoints {
  private recent: State[] = [];
  private bytes = 0;

  constructor(
    readonly content: Content,
    /** The least distance between two that are kept for good. */
    private readonly spacing: number,
    private states = [firstState(content)],
  ) {
    this.weigh();
  }

  /** The last one at or before `offset`. The content's start counts for the BOM too. */
  before(offset: number): State {
    return this.recent.reduce(
      (best, state) => (state[OFFSET] <= offset && state[OFFSET] > best[OFFSET] ? state : best),
      this.states[this.indexBefore(offset)],
    );
  }

  add(state: State): void {
    this.recent = [state, ...this.recent.filter((old) => old[OFFSET] !== state[OFFSET])];
    this.recent.length = Math.min(this.recent.length, MOST_RECENT);
    const index = this.indexBefore(state[OFFSET]);
    if (state[OFFSET] - this.states[index][OFFSET] < this.spacing) return;
    this.states.splice(index + 1, 0, state);
    this.bytes += state.byteLength + OVERHEAD_BYTES;
    if (this.bytes <= MOST_BYTES) return;
    this.thin();
    this.weigh();
  }

  /** Those of `content`, which has this one's bytes up to `offset`. */
  keeping(offset: number, content: Content): Checkpoints {
    const kept = this.states.slice(1, this.indexBefore(offset - STATE_REACH) + 1);
    return new Checkpoints(content, this.spacing, [firstState(content), ...kept]);
  }

  /** Keeps one in each slot. Slots are a power of two wide, so that thinning again leaves no holes. */
  private thin(): void {
    const { states } = this;
    const meanGap = states[states.length - 1][OFFSET] / states.length;
    const gap = 2 ** Math.ceil(Math.log2(2 * meanGap));
    const slotOf = (state: State) => Math.floor(state[OFFSET] / gap);
    this.states = states.filter((state, i) => i === 0 || slotOf(state) > slotOf(states[i - 1]));
  }

  private weigh(): void {
    this.bytes = this.states.reduce((sum, state) => sum + state.byteLength + OVERHEAD_BYTES, 0);
  }

  private indexBefore(offset: number): number {
    const { states } = this;
    return Math.max(0, firstWhere(states.length, (i) => states[i][OFFSET] > offset) - 1);
  }
}

interface Entry {
  checkpoints: Checkpoints;
  /** The document still has the bytes that they were made from, up to here. */
  unchanged: number;
}

const entries = new WeakMap<Document, Entry>();

/** Those of the document's current content, which all its sessions share. */
export function checkpointsOf(document: Document): Checkpoints {
  const { content } = document;
  const entry = entries.get(document) ?? watch(document);
  const { checkpoints: old, unchanged } = entry;
  if (old.content !== content) {
    const isAlike = old.content.format.equals(content.format) && document.conflict !== "bytesLost";
    entry.checkpoints = old.keeping(isAlike ? unchanged : 0, content);
    entry.unchanged = content.size;
  }
  return entry.checkpoints;
}

function watch(document: Document): Entry {
  const { content, engine } = document;
  const checkpoints = new Checkpoints(content, 2 * engine.settings.blockSize);
  const entry = { checkpoints, unchanged: content.size };
  entries.set(document, entry);
  document.listen((event) => {
    if (event.type === "reloaded") entry.unchanged = 0;
    if (event.type === "edited") entry.unchanged = Math.min(entry.unchanged, event.step.map.start);
  });
  return entry;
}
