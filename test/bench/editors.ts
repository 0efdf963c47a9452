import { skipWithout } from "../support/editors";
import { measureEmacs } from "./emacs";
import { median, run } from "./harness";
import { measureNeovim } from "./nvim";

const FAR_LINE = 15_000_000;

export async function editors(bench, files) {
  /** The median of each figure that `measure` gives. */
  async function medians(measure) {
    const runs = [];
    for (let i = 0; i < Math.min(5, bench.runs); i++) runs.push(await measure());
    return (figure) => median(runs.map((measured) => measured[figure]));
  }

  if (bench.wants("Neovim") && !skipWithout("nvim")) {
    const path = await files.log();
    const ms = await medians(() => measureNeovim(path));
    const peer = { peer: "`nvim` with no file", peerMs: ms("emptyStartMs") };
    bench.row("Neovim: from its start to the first chunk", ms("firstChunkMs"), {
      ...peer,
      boundMs: 400,
    });
    bench.row("Neovim: a page turn", ms("pageTurnMs"), { boundMs: 50 });
  }
  if (bench.wants("Emacs") && !skipWithout("emacs")) {
    const path = await files.log();
    const line = Math.min(FAR_LINE, Number.parseInt(await run("wc", ["-l", path]), 10));
    const ms = await medians(() => measureEmacs(path, line, "XQ7Z-OVERFLOW"));
    bench.row("Emacs: a page turn, at the tuned size", ms("pageTurnMs"), {});
    bench.row(`Emacs: go to line ${line.toLocaleString("en")}`, ms("goToLineMs"), {
      boundMs: 1000,
    });
    bench.row("Emacs: a search to the end", ms("searchMs"), { boundMs: 1000 });
  }
}
