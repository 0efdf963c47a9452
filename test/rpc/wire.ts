// A client that writes frames by hand, for what the typed one cannot send.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { CLI } from "../support/server";

export const frame = (message) => {
  const body =
    typeof message === "string" ? message : JSON.stringify({ jsonrpc: "2.0", ...message });
  return `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
};

export function startWire(t, box, nodeFlags = []) {
  const server = spawn(process.execPath, [...nodeFlags, CLI, "--stdio"], {
    env: box.env,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = once(server, "close").then(([code]) => code);
  const inbox = [];
  const bodies = [];
  let [buffered, lastId, wake] = [Buffer.alloc(0), 0, () => {}];
  server.stdout.on("data", (data) => {
    buffered = Buffer.concat([buffered, data]);
    for (;;) {
      const header = /^Content-Length: (\d+)\r\n\r\n/.exec(buffered.toString("latin1", 0, 64));
      const end = header ? header[0].length + Number(header[1]) : Infinity;
      if (buffered.length < end) break;
      bodies[0] = buffered.toString("utf8", header[0].length, end);
      inbox.push(JSON.parse(bodies[0]));
      buffered = buffered.subarray(end);
    }
    wake();
  });
  t.after(() => server.kill("SIGKILL"));

  const wire = {
    server,
    exited,
    lastBody: () => bodies[0],
    write: (data) => new Promise((resolve) => server.stdin.write(data, resolve)),
    notify: (method, params) => wire.write(frame({ method, params })),
    /** Sends a request, and gives its id. */
    send(method, params) {
      wire.write(frame({ id: ++lastId, method, params }));
      return lastId;
    },
    async reply(id) {
      for (;;) {
        const at = inbox.findIndex((message) => message.id === id);
        if (at >= 0) return inbox.splice(at, 1)[0];
        await new Promise((resolve) => {
          wake = resolve;
        });
      }
    },
    request: (method, params) => wire.reply(wire.send(method, params)),
    initialize: (params = {}) =>
      wire.request("initialize", { processId: null, capabilities: {}, ...params }),
  };
  return wire;
}
