import { escapeByte } from "../../../protocol/escapes";
import { invalidPattern, quote, type Syntax, type Template } from "./syntax";

export const literal: Syntax = {
  translate: (pattern) => ({ source: quote(pattern.replaceAll("\r\n", "\n")) }),
  parseReplacement: (replacement) => [replacement],
};

export const regex: Syntax = {
  translate: (source) => ({ source }),

  /** As in `String.replace`, where a reference to no group stands as it is written. */
  parseReplacement(replacement, { count, names }) {
    return replacement.split(/(\$(?:[$&]|\d\d?|<[^>]*>))/).flatMap((part, i): Template => {
      if (i % 2 === 0) return [part];
      if (part === "$$") return ["$"];
      if (part === "$&") return [{ group: 0 }];
      if (part[1] === "<")
        return names.includes(part.slice(2, -1)) ? [{ group: part.slice(2, -1) }] : [part];
      const digits = Number(part.slice(1)) <= count ? part.length - 1 : 1;
      const group = Number(part.slice(1, 1 + digits));
      return group >= 1 && group <= count ? [{ group }, part.slice(1 + digits)] : [part];
    });
  },
};

/** Its regex runs on raw bytes, each read as the character of that number. */
export const hex: Syntax = {
  translate: (pattern) => ({
    source: bytePairs(pattern)
      .map((pair) => (pair === "??" ? "[^]" : `\\x${pair}`))
      .join(""),
    ignoreCase: false,
  }),

  parseReplacement(replacement) {
    const pairs = bytePairs(replacement);
    if (pairs.includes("??")) throw invalidPattern("?? cannot stand in a replacement");
    return [pairs.map((pair) => escapeByte(Number.parseInt(pair, 16))).join("")];
  },
};

function bytePairs(text: string): string[] {
  const pairs = text.replace(/\b0x/gi, "").match(/\S{1,2}/g) ?? [];
  const wrong = pairs.find((pair) => !/^([0-9a-f]{2}|\?\?)$/i.test(pair));
  if (wrong)
    throw invalidPattern(`"${wrong}" is no byte; write two hex digits each, as in "de ad ?? ef"`);
  return pairs;
}
