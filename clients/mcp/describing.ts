import { stat } from "node:fs/promises";
import { drawEscapes } from "../../protocol/escapes";
import { defaultLinesPerChunk, fileKind } from "../../protocol/file-kind";
import { formatSize } from "../../protocol/limits";
import { type Call, defineTool } from "./tool";

export const structure = defineTool({
  name: "get_file_structure",
  title: "Describe a file",
  description:
    "Gives a file's size, encoding and line counts, its first and last lines, and how many " +
    "chunks it has. A good first call on a file.",
  input: {},
  async run(call) {
    const { stats, metadata, counts } = await describe(call);
    const chunkSize = defaultLinesPerChunk(call.filePath);
    const sample = (lines: string[]) => (stats.binary ? [] : lines.map(drawEscapes));
    return {
      metadata,
      lineStats: {
        ...counts,
        maxLineLength: stats.longestLine,
        avgLineLength: Math.round(stats.meanLine),
      },
      recommendedChunkSize: chunkSize,
      estimatedChunks: Math.ceil(stats.lines / chunkSize),
      sampleStart: sample(stats.firstLines),
      sampleEnd: sample(stats.lastLines),
    };
  },
});

export const summary = defineTool({
  name: "get_file_summary",
  title: "Count a file",
  description: "Counts a file's lines, words and characters.",
  input: {},
  async run(call) {
    const { stats, metadata, counts } = await describe(call);
    const { characters, letters, digits, spaces } = stats;
    return {
      metadata,
      lineStats: { ...counts, maxLength: stats.longestLine, avgLength: Math.round(stats.meanLine) },
      charStats: {
        total: characters,
        alphabetic: letters,
        numeric: digits,
        whitespace: spaces,
        special: characters - letters - digits - spaces,
      },
      wordCount: stats.words,
    };
  },
});

async function describe({ client, session, filePath, realPath, watched }: Call) {
  const stats = await client.request("stats", { session }, watched);
  const { birthtime, mtime } = await stat(realPath);
  const { size, lines, blankLines, binary } = stats;
  const metadata = {
    path: filePath,
    sizeBytes: size,
    sizeFormatted: formatSize(size),
    totalLines: lines,
    encoding: stats.encoding,
    fileType: binary ? "binary" : fileKind(filePath),
    createdAt: birthtime,
    modifiedAt: mtime,
    isText: !binary,
  };
  const counts = { total: lines, empty: blankLines, nonEmpty: lines - blankLines };
  return { stats, metadata, counts };
}
