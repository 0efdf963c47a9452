/** The last index whose value is at most `value`, or -1. `values` must not fall. */
export function lastAtOrBefore(values: ArrayLike<number>, value: number): number {
  return firstWhere(values.length, (i) => values[i] > value) - 1;
}

/** The first index below `length` that passes, or `length`. All after it must pass too. */
export function firstWhere(length: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
