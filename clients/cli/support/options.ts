import { InvalidArgumentError, Option } from "commander";

export function encodingOption(): Option {
  return new Option("--encoding <name>", "the file's encoding (default: detected)");
}

export function jsonOption(): Option {
  return new Option("--json", "print JSON Lines");
}

/** Parses an option's value: a whole number from 0. */
export function parseCount(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError("Give a whole number, such as 0 or 25.");
}

/** Parses an option's value: bytes, such as `4096`, `64k`, `1.5M` or `2GiB`, in powers of 1024. */
export function parseSize(text: string): number {
  const [, number, unit = ""] = /^(\d+|\d*\.\d+(?= ?[kmgt])) ?(?:([kmgt])i?)?b?$/i.exec(text) ?? [];
  const power = unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(number) * 1024 ** power);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new InvalidArgumentError("Give a size, such as 4096, 64K, 1.5M or 2G.");
}

/** The end of a command's help, from command lines and what each does: for `addHelpText`. */
export function examples(purposes: Record<string, string>): string {
  const entries = Object.entries(purposes).map(([line, purpose]) => `  # ${purpose}\n  ${line}`);
  return `\nExamples:\n${entries.join("\n\n")}`;
}
