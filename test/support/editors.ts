import { spawnSync } from "node:child_process";

/**
 * The `skip` option for a suite that needs a program: false if it runs, else the reason. With
 * CI=true a missing program fails the suite instead.
 */
export function skipWithout(program: string, args = ["--version"]): string | false {
  return skipUnless(spawnSync(program, args).error === undefined, `${program} is not installed`);
}

export function skipUnless(present: boolean, reason: string): string | false {
  if (!present && process.env.CI === "true") throw new Error(`${reason}, and CI=true`);
  return present ? false : reason;
}
