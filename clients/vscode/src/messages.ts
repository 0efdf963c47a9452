import * as vscode from "vscode";
import { ChunkError, drawEscapes, type ErrorCode } from "../../node";

export const log = vscode.window.createOutputChannel("chunkls", { log: true });

const HINT_MS = 5000;

/** VS Code reads `[text](command:…)` as a link and `$(name)` as an icon. This shows them as text. */
export function plain(text: string): string {
  return drawEscapes(text).replace(/(?<=[\]$])\(/g, "\u200b(");
}

export function number(value: number): string {
  return value.toLocaleString(vscode.env.language);
}

/** `1 line`, `2,000 lines`. */
export function counted(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`;
}

/** A passing word in the status bar. */
export function hint(message: string): void {
  vscode.window.setStatusBarMessage(plain(message), HINT_MS);
}

export function inform<T extends string>(message: string, ...choices: T[]) {
  return vscode.window.showInformationMessage(plain(message), ...choices);
}

export function warn<T extends string>(message: string, ...choices: T[]) {
  return vscode.window.showWarningMessage(plain(message), ...choices);
}

export function confirm<T extends string>(message: string, detail: string, ...choices: T[]) {
  return vscode.window.showWarningMessage(message, { modal: true, detail }, ...choices);
}

export function hasCode(error: unknown, code: ErrorCode): error is ChunkError {
  return error instanceof ChunkError && error.code === code;
}

export function messageOf(error: unknown): string {
  return plain(error instanceof Error ? error.message : String(error));
}

/** Where every failure ends up. */
export function report(error: unknown): void {
  if (hasCode(error, "CANCELLED")) return;
  log.error(error instanceof Error ? error : String(error));
  const actions: Record<string, string> = {};
  if (hasCode(error, "EPIPE")) actions["Restart Server"] = "chunkls.restartServer";
  if (!(error instanceof ChunkError) || ["INTERNAL", "EPIPE"].includes(error.code)) {
    actions["Show Log"] = "chunkls.showLog";
  }
  void vscode.window
    .showErrorMessage(messageOf(error), ...Object.keys(actions))
    .then((choice) => choice && vscode.commands.executeCommand(actions[choice]));
}

/** Sets the key `chunkls.NAME` for `when` clauses. */
export function setContext(name: string, value: unknown): Thenable<unknown> {
  return vscode.commands.executeCommand("setContext", `chunkls.${name}`, value);
}

/** Resolves once all that the workbench has to tell about earlier calls has arrived. */
export function roundTrip(): Thenable<unknown> {
  return setContext("roundTrip", true);
}
