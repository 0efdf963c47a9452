/** One thing for each of the two files. */
export interface Pair<T> {
  readonly a: T;
  readonly b: T;
}

export type SideName = keyof Pair<unknown>;

export const SIDES = ["a", "b"] as const;

export function both<T>(make: (side: SideName) => T): Pair<T> {
  return { a: make("a"), b: make("b") };
}

/** The start of a line, or the end of the last. `line` counts from 1. */
export interface Place {
  readonly offset: number;
  readonly line: number;
}
