import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** The path of a folder of chunkls's own, in the place where the system keeps users' state. */
export function statePath(name: string): string {
  const { XDG_STATE_HOME: xdg, LOCALAPPDATA: local } = process.env;
  if (xdg && isAbsolute(xdg)) return join(xdg, "chunkls", name);
  if (process.platform === "win32" && local) return join(local, "chunkls", name);
  return join(homedir(), ".local", "state", "chunkls", name);
}

/** As `statePath`, and makes the folder, private to the user. */
export function stateFolder(name: string): string {
  const folder = statePath(name);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return folder;
}
