import { ChunkError } from "../../../protocol/errors";
import type { Query } from "../../../protocol/search";

/** A pattern language, and the language of its replacements. */
export interface Syntax {
  /** Throws `INVALID_PATTERN`, naming what cannot be translated. */
  translate(pattern: string, caseMode?: Query["case"]): Translation;
  parseReplacement(replacement: string, groups: Groups): Template;
}

export interface Translation {
  /**
   * A JavaScript regex for Unicode mode, in which `^` and `$` are a line's start and end. It spans
   * lines only if it spells out `\n` outside a negated class.
   */
  readonly source: string;
  /** The pattern's own word on case, which beats the query's. */
  readonly ignoreCase?: boolean;
  /** For smart case. Default: whether `source` spells out a capital. */
  readonly hasCapital?: boolean;
}

/** The capturing groups of a translated pattern. */
export interface Groups {
  readonly count: number;
  readonly names: readonly string[];
}

/** Text as it is shown, and groups by number or name. Group 0 is the whole match. */
export type Template = readonly (string | { readonly group: number | string })[];

/** A repeat in the tree that a translator parses a pattern into. */
export interface Repetition<Node> {
  kind: "repetition";
  body: Node;
  min: number;
  max: number;
  lazy: boolean;
}

export function invalidPattern(cause: string): ChunkError {
  return new ChunkError("INVALID_PATTERN", `Invalid pattern: ${cause}.`);
}

/** The regex that matches just this text. */
export function quote(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}
