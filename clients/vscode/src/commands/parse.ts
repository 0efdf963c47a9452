import type { Params } from "../../../node";

export type Target = Omit<Params<"chunk/goto">, "session">;

/** `4096`, `0x1000`, `64K` or `1.5 GiB`, in bytes. */
export function parseBytes(text: string): number | undefined {
  const [, digits, unit] = /^(0x[\da-f]+|\d*\.?\d+) ?(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? [];
  const power = unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(digits) * 1024 ** power);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** A line (`120`, `-1`), a percentage (`50%`), an offset (`@1G`) or a chunk (`#3`). */
export function parseTarget(input: string): Target | undefined {
  const text = input.trim().replace(/(?<=\d)[,_](?=\d)/g, "");
  if (/^(@|0x)/i.test(text)) {
    const offset = parseBytes(text.replace("@", ""));
    return offset === undefined ? undefined : { offset };
  }
  if (/^\d*\.?\d+ ?%$/.test(text)) {
    const percent = Number.parseFloat(text);
    return percent <= 100 ? { percent } : undefined;
  }
  const [, sign, digits] = /^:?([-#]?)(\d+)$/.exec(text) ?? [];
  const value = Number(digits);
  if (!Number.isSafeInteger(value) || value === 0) return undefined;
  return sign === "#" ? { index: value - 1 } : { line: sign ? -value : value };
}
