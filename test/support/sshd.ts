import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { skipUnless, skipWithout } from "./editors";
import { CLI } from "./server";

const SSHD = "/usr/sbin/sshd";
const HOST = "chunkls-test";

/** The `skip` option for a test that needs `startSshd`. */
export function skipWithoutSshd(): string | false {
  return skipWithout("ssh", ["-V"]) || skipUnless(existsSync(SSHD), "sshd is not installed");
}

/**
 * Starts a real sshd on loopback, until the test, or without one the suite's file, ends. With
 * `PATH` as a program's PATH, its `ssh HOST` logs in with throwaway keys, and ~/.ssh is never read.
 * The far side has a `home` of its own, and the built `chunkls` on its PATH.
 */
export async function startSshd(t?) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "chunkls-sshd-")));
  const [home, nearBin, farBin] = ["home", "bin", "home/bin"].map((name) => join(folder, name));
  for (const path of [nearBin, farBin]) mkdirSync(path, { recursive: true });
  const write = (name, lines, mode = 0o600) => {
    writeFileSync(join(folder, name), `${lines.join("\n")}\n`, { mode });
    return join(folder, name);
  };
  const makeKey = (name) => {
    execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", join(folder, name)]);
    return join(folder, name);
  };
  const [hostKey, userKey, port] = [makeKey("host-key"), makeKey("user-key"), await freePort()];

  const serverConfig = write("sshd_config", [
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${hostKey}`,
    `AuthorizedKeysFile ${userKey}.pub`,
    "AuthenticationMethods publickey",
    "PidFile none",
    // The temporary folder lies in one that all may write to.
    "StrictModes no",
    "DisableForwarding yes",
    "PermitUserRC no",
    `SetEnv HOME=${home} XDG_STATE_HOME=${home}/state PATH=${farBin}:/usr/bin:/bin`,
  ]);
  const hostPublicKey = execFileSync("ssh-keygen", ["-y", "-f", hostKey], { encoding: "utf8" });
  const config = write("ssh_config", [
    "HostName 127.0.0.1",
    `Port ${port}`,
    `User ${userInfo().username}`,
    `IdentityFile ${userKey}`,
    "IdentitiesOnly yes",
    "IdentityAgent none",
    `UserKnownHostsFile ${write("known_hosts", [`[127.0.0.1]:${port} ${hostPublicKey}`])}`,
    "BatchMode yes",
    "LogLevel ERROR",
  ]);
  const script = (name, command) => write(name, ["#!/bin/sh", `exec ${command} "$@"`], 0o700);
  const realSsh = execFileSync("sh", ["-c", "command -v ssh"], { encoding: "utf8" }).trim();
  const ssh = script("bin/ssh", `'${realSsh}' -F '${config}'`);
  script("home/bin/chunkls", `'${process.execPath}' '${CLI}'`);
  // A login shell's /etc/profile sets PATH anew.
  write("home/.profile", [`PATH='${farBin}':$PATH`]);

  // As root, sshd needs the empty folder that its service would have made.
  if (userInfo().uid === 0) mkdirSync("/run/sshd", { recursive: true, mode: 0o755 });
  const sshd = spawn(SSHD, ["-D", "-e", "-f", serverConfig], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(sshd, "exit");
  const stop = async () => {
    sshd.kill();
    await exited;
    sshd.stderr.destroy();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  if (t) t.after(stop);
  else after(stop);

  await new Promise((resolve, reject) => {
    let log = "";
    sshd.stderr.on("data", (data) => {
      log += data;
      if (log.includes("Server listening")) resolve(undefined);
    });
    exited.then(() => reject(new Error(`sshd did not start: ${log}`)), reject);
  });
  return { host: HOST, port, home, config, ssh, PATH: nearBin + delimiter + process.env.PATH };
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
