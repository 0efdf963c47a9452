import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { chromium } from "playwright-core";
import { skipUnless } from "../../support/editors";
import { ROOT } from "../../support/server";
import { CODE_SERVER, skipWithoutCodeServer } from "./code-server";
import { PATIENCE_MS, START_MS, Workbench } from "./workbench";

const CHROMIUM = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => [join(folder, "chromium"), join(folder, "chromium-browser")])
  .find(existsSync);

const OFFLINE = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

const QUIET = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.reduceMotion": "on",
  "editor.minimap.enabled": false,
  "editor.cursorBlinking": "solid",
  "workbench.editor.languageDetection": false,
  "editor.accessibilitySupport": "off",
  "editor.mouseWheelScrollSensitivity": 5,
  "remote.autoForwardPorts": false,
  "telemetry.telemetryLevel": "off",
  "chat.commandCenter.enabled": false,
  "extensions.ignoreRecommendations": true,
};

export function skipWithoutVsCode() {
  return skipWithoutCodeServer() || skipUnless(CHROMIUM !== undefined, "Chromium is not installed");
}

/** Packages the extension, installs it in a new code-server, and opens an empty folder there. */
export async function startVsCode(settings = {}) {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "chunkls-vscode-")));
  const [folder, data, vsix] = ["logs", "data", "chunkls.vsix"].map((name) => join(home, name));
  mkdirSync(folder);
  mkdirSync(join(data, "User"), { recursive: true });
  writeFileSync(join(data, "User/settings.json"), JSON.stringify({ ...QUIET, ...settings }));
  const env = {
    ...process.env,
    EXTENSIONS_GALLERY: "{}",
    XDG_CONFIG_HOME: join(home, "config"),
    XDG_DATA_HOME: join(home, "share"),
    XDG_STATE_HOME: join(home, "state"),
  };
  const code = [CODE_SERVER, "--user-data-dir", data, "--extensions-dir", join(home, "extensions")];
  let [server, browser] = [];

  async function stop() {
    await browser?.close();
    if (server?.exitCode === null) {
      process.kill(-server.pid, "SIGKILL");
      await once(server, "exit");
    }
    rmSync(home, { recursive: true, force: true, maxRetries: 10 });
  }

  try {
    const node = (...args) => promisify(execFile)(process.execPath, args, { cwd: ROOT, env });
    await node("--import", "tsx", "clients/vscode/package.ts", vsix);
    await node(...code, "--install-extension", vsix);
    const flags =
      "--auth none --bind-addr 127.0.0.1:0 --disable-telemetry --disable-update-check --disable-workspace-trust";
    // In a process group of its own, so that its extension hosts end with it.
    server = spawn(process.execPath, [...code, ...flags.split(" ")], { env, detached: true });
    const address = await addressOf(server);
    browser = await chromium.launch({ executablePath: CHROMIUM, args: OFFLINE });
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, locale: "en-US" });
    page.setDefaultTimeout(PATIENCE_MS);
    await page.goto(`${address}?folder=${encodeURIComponent(folder)}`, { timeout: START_MS });
    const workbench = new Workbench(page, folder, data, env);
    await workbench.ready();
    return { workbench, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function addressOf(server): Promise<string> {
  let output = "";
  return new Promise((resolve, reject) => {
    for (const stream of [server.stdout, server.stderr]) {
      stream.on("data", (text) => {
        output += text;
        const [, address] = /listening on (http:\S+)\s/.exec(output) ?? [];
        if (address) resolve(address);
      });
    }
    server.on("exit", () => reject(new Error(`code-server ended:\n${output}`)));
  });
}
