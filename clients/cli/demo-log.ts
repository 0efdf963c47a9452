import { writeFile } from "node:fs/promises";

/** These words are in the log's last line, and nowhere else. */
export const LAST_WORDS = "graceful shutdown complete";

const BATCH_LENGTH = 32 * 1024;
const FIRST_MILLISECOND = Date.UTC(2025, 2, 3, 8);

const list = (items: string) => items.split(" ");
const SERVICES = list("gateway auth billing catalog checkout inventory mailer search shipping");
const REGIONS = list("eu-west eu-north us-east us-west ap-south");
const METHODS = list("GET GET GET GET GET POST POST PUT PATCH DELETE");
const RESOURCES = list("orders users products carts invoices sessions reviews parcels coupons");
const ACTIONS = ["", "", "", "/items", "/history", "/status", "?page=2", "?expand=owner&limit=50"];
const STATUSES = list("200 200 200 200 200 200 200 201 204 301 304 400 401 403 404");
const AGENTS = ["Mozilla/5.0 (X11; Linux x86_64)", "curl/8.5.0", "okhttp/4.12.0", "ShopApp/7.3"];
const JOBS = list("reindex send-digest expire-carts sync-prices rotate-keys export-ledger");
const CITIES = list("Lisbon Leeds Denver Nairobi Osaka Lyon Austin Perth Porto Delhi Oslo Quito");
/** As their UTF-8 bytes, since the log is put together in one-byte strings, which are quicker. */
const CITIES_ABROAD = list("Zürich Kraków Malmö Besançon Київ Αθήνα 東京 서울").map((city) =>
  Buffer.from(city).toString("latin1"),
);
const FAILURES = [
  "java.net.SocketTimeoutException: Read timed out",
  "java.net.ConnectException: Connection refused",
  "java.sql.SQLTransientException: deadlock detected",
  "java.lang.IllegalStateException: pool is exhausted",
];
const CLASSES = list("Dispatcher Handler Repository RetryPolicy ConnectionPool Codec Worker");
const CALLS = list("run handle invoke execute acquire decode commit");

/**
 * Writes a log of a web shop's services, of exactly `bytes` bytes, in UTF-8 with LF. The same seed
 * gives the same file. About one entry in 150 is an ERROR.
 */
export function writeDemoLog(path: string, bytes: number, seed: number): Promise<void> {
  return writeFile(path, batches(bytes, new Log(seed)));
}

function* batches(bytes: number, log: Log): Generator<Buffer> {
  const buffer = Buffer.allocUnsafe(64 * BATCH_LENGTH);
  let [left, filled] = [bytes, 0];
  while (left > 2 * BATCH_LENGTH) {
    let text = "";
    while (text.length < BATCH_LENGTH) text += log.entry();
    filled += buffer.write(text, filled, "latin1");
    left -= text.length;
    if (filled + 2 * BATCH_LENGTH > buffer.length) {
      yield buffer.subarray(0, filled);
      filled = 0;
    }
  }
  yield buffer.subarray(0, filled);
  yield Buffer.from(log.ending(left), "latin1");
}

class Log {
  private state: number;
  private now = FIRST_MILLISECOND;
  private second = { start: 0, text: "" };
  // Parts that are made once, since making them for each line would take most of the time.
  private readonly sources: string[];
  private readonly hosts: string[];
  private readonly addresses: string[];
  private readonly routes: string[];
  private readonly hexQuads: string[];

  constructor(seed: number) {
    this.state = seed;
    const pool = (length: number, parts: () => unknown[]) =>
      Array.from({ length }, () => parts().join(""));
    const octet = () => `.${1 + this.below(254)}`;
    this.hosts = pool(64, () => [
      `node-${10 + this.below(40)}.`,
      this.pick(REGIONS),
      ".example.net",
    ]);
    this.sources = pool(256, () => [`[${this.pick(SERVICES)}] `, this.pick(this.hosts)]);
    this.addresses = pool(4096, () => [10, octet(), octet(), octet()]);
    this.routes = pool(512, () => [this.pick(METHODS), " /api/v2/", this.pick(RESOURCES), "/"]);
    this.hexQuads = pool(8192, () => [this.below(0x10000).toString(16).padStart(4, "0")]);
  }

  entry(): string {
    const roll = this.below(600);
    if (roll < 4) return `${this.head("ERROR")} ${this.failure()}\n`;
    if (roll < 22) return `${this.head("WARN ")} ${this.warning()}\n`;
    if (roll < 130) return `${this.head("DEBUG")} ${this.detail()}\n`;
    if (roll < 220) return `${this.head("INFO ")} ${this.event()}\n`;
    return `${this.head("INFO ")} ${this.request()}\n`;
  }

  /** The last entries, `length` bytes in all. */
  ending(length: number): string {
    const lastLine = () => `${this.head("INFO ")} ${LAST_WORDS}`;
    const reserved = 2 * lastLine().length;
    let text = "";
    for (
      let next = this.entry();
      text.length + next.length + reserved < length;
      next = this.entry()
    )
      text += next;
    return `${(text + lastLine()).padEnd(length - 1, ".")}\n`.slice(0, length);
  }

  private head(level: string): string {
    this.now += this.below(12);
    const milliseconds = this.now % 1000;
    if (this.now - milliseconds !== this.second.start) {
      const text = new Date(this.now).toISOString().slice(0, -4);
      this.second = { start: this.now - milliseconds, text };
    }
    const fraction = `${milliseconds}`.padStart(3, "0");
    return `${this.second.text}${fraction}Z ${level} ${this.pick(this.sources)}`;
  }

  private request(): string {
    const target = `${this.pick(this.routes)}${this.below(900_000)}${this.pick(ACTIONS)}`;
    const outcome = `status=${this.pick(STATUSES)} bytes=${this.below(48_000)} took=${this.took()}`;
    return `${this.pick(this.addresses)} "${target}" ${outcome} agent="${this.pick(AGENTS)}" ${this.trace()}`;
  }

  private event(): string {
    const roll = this.below(3);
    if (roll === 0)
      return `user ${this.below(2_000_000)} signed in from ${this.pick(this.addresses)}`;
    if (roll === 1)
      return `job ${this.pick(JOBS)} finished with ${this.below(5000)} items in ${this.took()}`;
    const city = this.pick(this.below(20) === 0 ? CITIES_ABROAD : CITIES);
    return `order ${this.below(900_000)} is on its way to ${city} ${this.trace()}`;
  }

  private detail(): string {
    const table = this.pick(RESOURCES);
    return this.below(2) === 0
      ? `cache ${this.below(5) === 0 ? "miss" : "hit"} for ${table}:${this.below(900_000)}`
      : `SELECT * FROM ${table} WHERE owner_id = ${this.below(2_000_000)} gave ${this.below(60)} rows in ${this.took()}`;
  }

  private warning(): string {
    return this.below(2) === 0
      ? `timeout after ${1000 + this.below(4000)}ms calling ${this.pick(this.hosts)}, retry ${1 + this.below(3)} of 3`
      : `rate limit reached for ${this.pick(this.addresses)} ${this.trace()}`;
  }

  private failure(): string {
    let text = `request to ${this.pick(this.hosts)} failed ${this.trace()}\n${this.pick(FAILURES)}`;
    for (let depth = 3 + this.below(8); depth > 0; depth--) {
      const name = this.pick(CLASSES);
      const call = `${this.pick(SERVICES)}.${name}.${this.pick(CALLS)}`;
      text += `\n\tat com.example.${call}(${name}.java:${20 + this.below(600)})`;
    }
    return text;
  }

  private trace(): string {
    const quads = this.hexQuads;
    return `trace=${this.pick(quads)}${this.pick(quads)}${this.pick(quads)}${this.pick(quads)}`;
  }

  /** Mostly short, with a long tail. */
  private took(): string {
    return `${1 + this.below(2 << this.below(11))}ms`;
  }

  private pick(items: readonly string[]): string {
    return items[this.below(items.length)];
  }

  /** The high bits of a linear congruential generator, which are its good ones. */
  private below(bound: number): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) | 0;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * bound);
  }
}
