import * as vscode from "vscode";
import type { Params, Query, Result } from "../../../node";
import type { ChunkFile } from "../chunk-file";
import { counted, hint, inform, number } from "../messages";
import type { Matches } from "../views/matches";
import type { Action, QueryBox } from "./query-box";
import type { FileCommand } from "./register";

type Search = Omit<Params<"search">, "session">;
type Replacement = Pick<Params<"replace">, "query" | "replacement">;

const [ALL, EACH] = ["Replace All", "Replace One by One"];
const [YES, NO, REST] = ["Replace", "Skip", "Replace the Rest"];

export function finding(box: QueryBox, matches: Matches): Record<string, FileCommand> {
  /** Gives what there is to say about the outcome. */
  async function step(file: ChunkFile, query: Query, backward: boolean, signal?: AbortSignal) {
    await file.flush();
    const { start, end } = file.selection;
    const from = backward ? start : end;
    // A match at the cursor is the next one, unless it is empty and the cursor would never move.
    const params: Search = { query, from, backward, wrap: true, skip: "empty" };
    const { match, wrapped, complete } = await search(file, params, signal);
    if (!match) return complete ? "No results" : "The search was stopped";
    box.lastMatch = file.editor?.document.getText(file.editor.selection);
    const where = match.line ? `Line ${number(match.line)}` : `Offset ${number(match.start)}`;
    return wrapped ? `${where}, after going on from the ${backward ? "end" : "start"}` : where;
  }

  const listAll = (file: ChunkFile): Action => ({
    icon: "list-flat",
    tooltip: "List Matching Lines",
    run: (query) => matches.start(file, query).then(() => undefined),
  });

  function find(file: ChunkFile): void {
    const towards = (backward: boolean): Action => ({
      icon: backward ? "arrow-up" : "arrow-down",
      tooltip: backward ? "Previous Match" : "Next Match",
      run: (query, signal) => step(file, query, backward, signal),
    });
    box.show(file, "Find in Whole File", [towards(false), towards(true), listAll(file)]);
  }

  const again = (backward: boolean) => async (file: ChunkFile) => {
    if (box.trigger(Number(backward))) return;
    const query = box.query(file);
    if (query) hint(await step(file, query, backward));
    else find(file);
  };

  return {
    find,
    findNext: again(false),
    findPrevious: again(true),
    occur: (file) => box.show(file, "List Matching Lines", [listAll(file)]),
    async replace(file) {
      const query = await box.pick(file, "Replace in Whole File");
      if (query) await replace(file, query);
    },
  };
}

/** Shows and selects the match, unless the user has moved on meanwhile. */
async function search(file: ChunkFile, params: Search, signal?: AbortSignal) {
  const result: Result<"search"> = await file.ask("search", params, {
    title: `Searching ${file.name}`,
    signal,
  });
  const { match, view } = result;
  await file.turn(async () => {
    if (!view) return;
    await file.show(view);
    if (match?.range && file.view.chunk.start === view.chunk.start) file.select(match.range);
  });
  return result;
}

async function replace(file: ChunkFile, query: Query): Promise<void> {
  const title = "Replace in Whole File";
  const prompt = query.syntax === "regex" ? "Replace with ($1 is the first group)" : "Replace with";
  const replacement = await vscode.window.showInputBox({ title, prompt });
  if (replacement === undefined) return;
  const way = await vscode.window.showQuickPick([ALL, EACH], { title });
  if (!way) return;
  const params = { query, replacement };
  const count = way === ALL ? (await apply(file, params)).count : await replaceEach(file, params);
  void inform(`Replaced ${counted(count, "match", "matches")} in ${file.name}.`);
}

/** From the cursor to the end of the file. */
async function replaceEach(file: ChunkFile, params: Replacement): Promise<number> {
  await file.flush();
  const { query } = params;
  let count = 0;
  let { match } = await search(file, { query, from: file.selection.start });
  while (match) {
    const title = `Replace this match? (${number(count)} replaced)`;
    const answer = await vscode.window.showQuickPick([YES, NO, REST], { title });
    if (!answer) break;
    let from = match.end;
    if (answer !== NO) {
      const limit = answer === YES ? 1 : undefined;
      const result = await apply(file, { ...params, start: match.start, limit });
      count += result.count;
      from = result.next ?? from;
    }
    if (answer === REST) break;
    ({ match } = await search(file, { query, from, skip: "empty" }));
  }
  return count;
}

function apply(file: ChunkFile, params: Omit<Params<"replace">, "session">) {
  return file.turn(async () => {
    const result = await file.ask("replace", params, { title: `Replacing in ${file.name}` });
    await file.show(result.view);
    return result;
  });
}
