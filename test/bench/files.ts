import {
  appendFileSync,
  closeSync,
  copyFileSync,
  existsSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { writeDemoLog } from "../../clients/cli/demo-log";
import { run } from "./harness";

const MiB = 2 ** 20;
export const SEED = 1;

/** Ends the log, and is the only line that the searches match. */
export const LAST_LINE =
  "XQ7Z-OVERFLOW in the last resort: Checksum Mismatch on shard, 12 leases revoked by admin, kernel panic imminent, ABCDEFG1234567abcdefg, Ошибка диска";

/** Makes each file when it is first asked for, unless the folder has it from an earlier run. */
export class Files {
  constructor(
    readonly folder,
    readonly size,
    readonly source,
  ) {}

  path(name) {
    return join(this.folder, name);
  }

  log() {
    return this.made("log", async (path) => {
      if (this.source) copyFileSync(this.source, path);
      else await writeDemoLog(path, this.size, SEED);
      appendFileSync(path, `\n${LAST_LINE}\n`);
    });
  }

  small() {
    return this.made("small", async (path) => writeFileSync(path, read(await this.log(), 0, MiB)));
  }

  /** The small file, and then a hole up to 1 TiB that ends in text again. */
  sparse() {
    return this.made(
      "sparse",
      async (path) => {
        copyFileSync(await this.small(), path);
        truncateSync(path, 2 ** 40 - MiB);
        appendFileSync(path, read(path, 0, MiB));
      },
      false,
    );
  }

  /** As large as the log: its first half, in UTF-16LE with a BOM. */
  utf16() {
    return this.made("utf16", async (path) => {
      const log = await this.log();
      const decoder = new StringDecoder();
      const fd = openSync(path, "w");
      writeSync(fd, Buffer.from("\uFEFF", "utf16le"));
      for (let at = 0; at + MiB < statSync(log).size / 2; at += MiB) {
        writeSync(fd, Buffer.from(decoder.write(read(log, at, MiB)), "utf16le"));
      }
      writeSync(fd, Buffer.from(`\n${LAST_LINE}\n`, "utf16le"));
      closeSync(fd);
    });
  }

  twin() {
    return this.made("twin", async (path) => copyFileSync(await this.log(), path));
  }

  /** The log with a million lines inserted after line 10, and its last line changed. */
  changed() {
    return this.made("changed", async (path) => {
      const script = `head -n 10 "$0"; seq -f "inserted line %.0f of a million" 1000000; tail -n +11 "$0" | head -n -1; echo changed`;
      await run("sh", ["-c", script, await this.log()], { output: path });
    });
  }

  /** Half the log's size on one line, with its bulk deep inside. */
  json() {
    return this.made("data.json", async (path) => {
      const lines = String(read(await this.log(), 0, 4 * MiB)).split("\n");
      const rows = `${lines.map((message, id) => JSON.stringify({ id, ok: id % 3 > 0, tags: ["a", "b"], at: { x: id / 8 }, message }))},`;
      const fd = openSync(path, "w");
      let written = writeSync(fd, '{"data":{"rows":[');
      while (written < statSync(await this.log()).size / 2) written += writeSync(fd, rows);
      writeSync(fd, '{"last":true}]}}');
      closeSync(fd);
    });
  }

  /** The word that stands in about so many of the log's lines, as samples of it tell. */
  async wordInLines(count) {
    const log = await this.log();
    const { size } = statSync(log);
    const counts = new Map();
    const samples = Array.from({ length: 251 }, (_, i) =>
      String(read(log, Math.floor((i * size) / 251), MiB / 8)),
    );
    const lines = samples.flatMap((sample) => sample.split("\n"));
    for (const line of lines) {
      for (const word of new Set(line.match(/[A-Za-z]{5,}/g)))
        counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    const wanted = (count * 251 * MiB) / 8 / size;
    const distance = (found) => Math.abs(Math.log(found / wanted));
    const nearest = [...counts.keys()]
      .sort((a, b) => distance(counts.get(a)) - distance(counts.get(b)))
      .slice(0, 20);
    // A word may stand inside others too.
    const trueCount = (word) => lines.filter((line) => line.includes(word)).length;
    return nearest
      .map((word) => [distance(trueCount(word)), word])
      .sort((a, b) => a[0] - b[0])[0][1];
  }

  async made(name, make, warm = true) {
    const path = this.path(name);
    if (!existsSync(path)) {
      await make(`${path}.part`);
      renameSync(`${path}.part`, path);
      await run("sync", [path]);
    }
    if (warm) await run("dd", [`if=${path}`, "of=/dev/null", "bs=256K", "status=none"]);
    return path;
  }
}

function read(path, start, length) {
  const bytes = Buffer.alloc(length);
  const fd = openSync(path, "r");
  const count = readSync(fd, bytes, 0, length, start);
  closeSync(fd);
  return bytes.subarray(0, count);
}
