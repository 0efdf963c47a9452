import { run } from "./harness";

export async function comparing(bench, files) {
  const diff = (a, b) => async (client, open) => {
    const { hunks } = await client.request("diff", {
      a: (await open(a)).session,
      b: (await open(b)).session,
    });
    return hunks.map((hunk) => [hunk.a.lineCount, hunk.b.lineCount]);
  };
  if (bench.wants("diff: identical files")) {
    const [a, b] = [await files.log(), await files.twin()];
    const cmp = async () => ((await run("cmp", [a, b])) === "" ? [] : "different");
    await bench.compare("diff: identical files", diff(a, b), [
      { name: "`cmp`", run: cmp, bound: 1 },
    ]);
  }
  if (bench.wants("diff: a million lines inserted")) {
    const [a, b] = [await files.log(), await files.changed()];
    const gnuDiff = async () => {
      const sizes = await run("diff", [
        "--unchanged-group-format=",
        "--changed-group-format=%dn %dN,",
        a,
        b,
      ]);
      return sizes
        .split(",")
        .slice(0, -1)
        .map((hunk) => hunk.split(" ").map(Number));
    };
    await bench.compare("diff: a million lines inserted", diff(a, b), [
      { name: "GNU `diff`", run: gnuDiff, bound: 0.1, runs: 1 },
    ]);
  }
}
