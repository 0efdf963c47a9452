import { join } from "node:path";
import { after, describe, it } from "node:test";
import { skipWithoutVsCode, startVsCode } from "./rig";
import { comparing } from "./scenarios/comparing";
import { editing } from "./scenarios/editing";
import { modes } from "./scenarios/modes";
import { moving } from "./scenarios/moving";
import { opening } from "./scenarios/opening";
import { searching } from "./scenarios/searching";
import { surviving } from "./scenarios/surviving";

/** All that would change or write a chunk unasked is on. */
const SETTINGS = {
  "chunkls.batchSize": 4096,
  "chunkls.largeFileSize": 1,
  "files.autoSave": "afterDelay",
  "files.autoSaveDelay": 50,
  "files.trimTrailingWhitespace": true,
  "files.insertFinalNewline": true,
  "files.encoding": "windows1252",
  "editor.formatOnSave": true,
};

/** If set, the folder that gets a picture of the end of each test. */
const { SCREENSHOTS } = process.env;

// One VS Code serves all scenarios, since it is slow to start.
describe("VS Code", { skip: skipWithoutVsCode() }, () => {
  let started: ReturnType<typeof startVsCode> | undefined;
  const start = () => {
    started ??= startVsCode(SETTINGS);
    return started;
  };
  after(async () => (await started)?.stop());

  const scenarios = {
    ...opening,
    ...moving,
    ...searching,
    ...editing,
    ...comparing,
    ...modes,
    ...surviving,
  };
  for (const [name, run] of Object.entries(scenarios)) {
    it(name, async () => {
      const { workbench } = await start();
      try {
        await run(workbench);
      } finally {
        if (SCREENSHOTS) {
          await workbench.page.screenshot({
            path: join(SCREENSHOTS, `${name.replace(/\W+/g, "-")}.png`),
          });
        }
        await workbench.reset();
      }
    });
  }
});
