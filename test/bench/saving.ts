import assert from "node:assert/strict";
import { copyFileSync, rmSync } from "node:fs";
import { run, timed } from "./harness";

export async function saving(bench, files) {
  if (
    !["save: same size", "save: one byte inserted at the start", "save: replace all"].some((name) =>
      bench.wants(name),
    )
  )
    return;
  const log = await files.log();
  const [work, small, output] = ["work", "work-small", "output"].map((name) => files.path(name));
  const runs = Math.min(3, bench.runs);
  const reset = async () => {
    for (const path of [work, output]) rmSync(path, { force: true });
    copyFileSync(log, work);
    copyFileSync(await files.small(), small);
    await run("sync", []);
  };
  const toOutput = async (program, args, options = {}) => {
    await run(program, args, options);
    await run("sync", [output]);
  };
  const cp = {
    name: "`cp` and `sync`",
    run: () => toOutput("cp", ["--reflink=never", work, output]),
  };
  const editAndSave = (path, end, text, expected) => async (client, open) => {
    const { session, chunk } = await open(path);
    const range = { start: { line: 0, character: 0 }, end: { line: 0, character: end } };
    const { ms, value } = await timed(async () => {
      await client.request("chunk/edit", {
        session,
        revision: chunk.revision,
        changes: [{ range, text: text() }],
      });
      return client.request("save", { session });
    });
    assert.equal(value.strategy, expected);
    return { ms };
  };

  let edits = 0;
  const sameSize = (path) => editAndSave(path, 1, () => "#%&"[edits++ % 3], "patch");
  if (bench.wants("save: same size")) await reset();
  await bench.compare(
    "save: same size",
    sameSize(work),
    [{ name: "the same on 1 MiB", run: sameSize(small), bound: 1.5 }],
    { runs: 3 * bench.runs },
  );

  await bench.compare(
    "save: one byte inserted at the start",
    editAndSave(work, 0, () => "#", "copy"),
    [{ ...cp, bound: 1.2 }],
    {
      reset,
      runs,
      check: async () => assert.equal(await run("cmp", ["-i", "1:0", work, log]), ""),
    },
  );

  if (bench.wants("save: replace all")) {
    const word = await files.wordInLines(1_000_000);
    const sed = (path) =>
      toOutput("sed", [`s/${word}/replacement/g`, path], { output, env: { LC_ALL: "C" } });
    const count = (await run("sh", ["-c", `grep -oF ${word} "$0" | wc -l`, log])).trim();
    const ours = async (client, open) => {
      const { session } = await open(work);
      await client.request("replace", {
        session,
        query: { pattern: word },
        replacement: "replacement",
      });
      await client.request("save", { session });
    };
    const peers = [
      { name: "`sed` and `sync`", run: () => sed(work), bound: 0.4 },
      { ...cp, bound: 1.5 },
    ];
    const check = async () => {
      await sed(log);
      assert.equal(await run("cmp", [work, output]), "");
    };
    await bench.compare(
      `save: replace all, ${Number(count).toLocaleString("en")} hits`,
      ours,
      peers,
      { reset, runs, check },
    );
  }
  for (const path of [work, small, output]) rmSync(path, { force: true });
}
