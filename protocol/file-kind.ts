/** What a file holds, going by its name. YAML and shell scripts count as `code`. */
export type FileKind = "csv" | "code" | "xml" | "json" | "log" | "markdown" | "text" | "unknown";

const EXTENSIONS: Record<Exclude<FileKind, "unknown">, string> = {
  csv: "csv tsv",
  code:
    "bash c cc cjs cpp cs css cxx dart el fish go h hpp hs java js jsx kt lua mjs php pl ps1 py " +
    "r rb rs scala sh sql swift ts tsx vim yaml yml zig zsh",
  xml: "xml",
  json: "json",
  log: "log",
  markdown: "md markdown",
  text: "txt",
};

const LINES_PER_CHUNK: Partial<Record<FileKind, number>> = {
  csv: 1000,
  code: 300,
  xml: 200,
  json: 100,
};

export function fileKind(path: string): FileKind {
  const extension = /\.(\w+)$/.exec(path)?.[1].toLowerCase() ?? "";
  const kinds = Object.keys(EXTENSIONS) as (keyof typeof EXTENSIONS)[];
  return kinds.find((kind) => EXTENSIONS[kind].split(" ").includes(extension)) ?? "unknown";
}

export function defaultLinesPerChunk(path: string): number {
  return LINES_PER_CHUNK[fileKind(path)] ?? 500;
}
