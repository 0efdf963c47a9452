import type { Command } from "commander";
import type { Query } from "../../../protocol";

export interface QueryOptions {
  fixedStrings?: boolean;
  ignoreCase?: boolean;
  wordRegexp?: boolean;
}

/** Adds the pattern and grep's options for how it matches. */
export function withQuery(command: Command): Command {
  return command
    .argument("<pattern>", "a JavaScript regular expression")
    .option("-F, --fixed-strings", "take the pattern as plain text")
    .option("-i, --ignore-case", "match capital and small letters alike")
    .option("-w, --word-regexp", "match whole words only");
}

export function toQuery(pattern: string, options: QueryOptions): Query {
  return {
    pattern,
    syntax: options.fixedStrings ? "literal" : "regex",
    case: options.ignoreCase ? "insensitive" : "sensitive",
    wholeWord: options.wordRegexp,
  };
}
