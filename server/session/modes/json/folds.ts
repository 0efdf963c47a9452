/** Editors slow down on lines that are much longer, and stop colouring them. */
const LONGEST_LINE = 1000;

const [LF, QUOTE, COMMA, BACKSLASH] = [...'\n",\\'].map((mark) => mark.charCodeAt(0));

/** The commas of one depth since the last shallower one. */
interface Level {
  readonly depth: number;
  /** Where the stretch that they divide starts. */
  readonly start: number;
  /** The index after each. */
  readonly cuts: number[];
}

/**
 * The indices, in order, at which the long lines of a stretch of JSON are folded: at all their
 * shallowest commas, and in the same way inside each part that is still too long.
 */
export function foldsOf(text: string): number[] {
  const folds: number[] = [];
  const levels: Level[] = [];
  let [depth, lineStart] = [0, 0];

  function endLevelsBelow(least: number, end: number): void {
    while (levels.length > 0 && levels[levels.length - 1].depth > least) {
      const { start, cuts } = levels.pop() as Level;
      if (end - start > LONGEST_LINE) for (const cut of cuts) folds.push(cut);
    }
  }

  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) {
        if (text.charCodeAt(at) === BACKSLASH) at++;
      }
    } else if (code === COMMA && text.charCodeAt(at + 1) !== LF) {
      endLevelsBelow(depth, at);
      const outer = levels.at(-1);
      if (outer?.depth === depth) outer.cuts.push(at + 1);
      else levels.push({ depth, start: outer?.cuts.at(-1) ?? lineStart, cuts: [at + 1] });
    } else if (code === LF) {
      endLevelsBelow(-Infinity, at);
      lineStart = at + 1;
    } else {
      // Square and curly brackets differ in this one bit.
      if ((code | 0x20) === 0x7b) depth++;
      if ((code | 0x20) === 0x7d) depth--;
    }
  }
  endLevelsBelow(-Infinity, text.length);
  return folds.sort((a, b) => a - b);
}
