// A file that a server leaves on disk has the server in its name, as `machine-pid-start`, so that
// others can tell whether it is still in use.
import { readFileSync, readlinkSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { systemCode } from "../io/system-error";
import { attempt } from "./disk";
import { checksum } from "./records";

const OWNED_NAME = /^([0-9a-f]{8})-([1-9]\d{0,8})-([0-9a-f]+)\.\d+$/;

let machine: string | undefined;
let self: string | undefined;
let names = 0;

/** A new name that belongs to this server. */
export function ownedName(): string {
  self ??= `${thisMachine()}-${process.pid}-${startOf(process.pid) ?? shortHash(`${Date.now()}`)}`;
  return `${self}.${++names}`;
}

export function isOwnedName(name: string): boolean {
  return OWNED_NAME.test(name);
}

/** What became of the server behind `name`, whose file was last written at `writtenMs`. */
export function fateOf(name: string, writtenMs: number): "running" | "ended" | "elsewhere" {
  const [, itsMachine, pid, start] = OWNED_NAME.exec(name) ?? [];
  if (itsMachine !== thisMachine()) return "elsewhere";
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (systemCode(error) === "ESRCH") return "ended";
  }
  // Process ids are used again, so one that is taken may be another program's by now.
  const startNow = startOf(Number(pid));
  const isSame = startNow ? startNow === start : writtenMs > Date.now() - 1000 * (uptime() + 1);
  return isSame ? "running" : "ended";
}

/** Containers count as machines, since each has process ids of its own. */
function thisMachine(): string {
  machine ??= shortHash(`${hostname()} ${attempt(() => readlinkSync("/proc/self/ns/pid"))}`);
  return machine;
}

/** On Linux, what tells a process from all others with its id. A zombie has none of its own. */
function startOf(pid: number): string | undefined {
  return attempt(() => {
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const [state, threads, startTime] = [fields[0], fields[17], fields[19]];
    if (state === "Z" && Number(threads) <= 1) return "0";
    return shortHash(`${readFileSync("/proc/sys/kernel/random/boot_id", "latin1")} ${startTime}`);
  });
}

function shortHash(text: string): string {
  return checksum([text]).toString("hex", 0, 4);
}
