import assert from "node:assert/strict";
import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";

export const PATIENCE_MS = 60_000;
export const START_MS = 300_000;
const RETRY_MS = 3000;
const POLL_MS = 100;

export const STATUS = '[id="chunkls.chunkls.status"]';
const BOX = ".quick-input-widget";
const EDITOR = ".editor-group-container.active .editor-instance";

/** Repeats a check until it passes. */
export async function eventually(check, patience = PATIENCE_MS) {
  for (const deadline = Date.now() + patience; ; await pause(POLL_MS)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** What a person does and sees in VS Code. */
export class Workbench {
  constructor(
    readonly page,
    readonly folder,
    private readonly data,
    readonly env,
  ) {}

  async ready() {
    await eventually(() => assert.ok(this.activations() > 0), START_MS);
  }

  /** Each activation of the extension makes a folder for its log. */
  activations() {
    const paths = readdirSync(join(this.data, "logs"), { recursive: true });
    return paths.filter((path) => path.endsWith("chunkls.chunkls")).length;
  }

  path(name) {
    return join(this.folder, name);
  }

  file(name, content) {
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  /** As another editor saves, or a log is rotated. */
  replaceFile(name, content) {
    renameSync(this.file(`${name}.new`, content), this.path(name));
  }

  hasJournal() {
    const entries = readdirSync(this.env.XDG_STATE_HOME, { recursive: true, withFileTypes: true });
    return entries.some((entry) => entry.isFile());
  }

  async reload() {
    const before = this.activations();
    await this.command("Developer: Reload Window");
    await eventually(() => assert.ok(this.activations() > before), START_MS);
  }

  /** The text of all log files of a name, oldest first. */
  logs(name) {
    const folder = join(this.data, "logs");
    const paths = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(name));
    const sorted = paths.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    return sorted.map((path) => readFileSync(join(folder, path), "utf8")).join("");
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  type(text) {
    return this.page.keyboard.insertText(text);
  }

  /** Runs a command from the palette. */
  async command(title) {
    await this.press("F1");
    await this.page.locator(`${BOX} input:focus`).fill(`>${title}`);
    await this.pick(title);
  }

  /** Clicks the row of the quick pick whose label is, or else starts with, this. */
  async pick(label) {
    const start = new RegExp(`^\\s*${label.replace(/[.()]/g, "\\$&")}(\\.\\.\\.)?$`);
    await this.page.locator(`${BOX} .label-name`).filter({ hasText: start }).first().click();
  }

  /** Fills the input box that shows `title`. */
  async fill(title, text) {
    await this.page.locator(BOX).filter({ hasText: title, visible: true }).waitFor();
    await this.page.locator(`${BOX} input[type=text]`).fill(text);
  }

  async answer(title, text) {
    await this.fill(title, text);
    await this.press("Enter");
  }

  /** Answers a file dialog, which first fills in a path of its own. */
  async choosePath(title, path) {
    const box = this.page.locator(BOX).filter({ hasText: title, visible: true });
    await box.locator(".monaco-list-row").first().waitFor();
    await box.locator("input[type=text]").fill(path);
    await this.submit(box, path, box.getByRole("button", { name: "OK" }));
  }

  /** A box passes over Enter while it lists a folder, or while a new window takes the focus. */
  private submit(box, text, control) {
    return eventually(async () => {
      if (!(await box.isVisible())) return;
      await box.locator("input[type=text]").fill(text, { timeout: RETRY_MS });
      await control.press("Enter", { timeout: RETRY_MS });
      await box.waitFor({ state: "hidden", timeout: RETRY_MS });
    });
  }

  /** Presses a button of a dialog, a notification or a toolbar. */
  button(name) {
    return this.page.getByRole("button", { name }).first().click();
  }

  async menuItem(name) {
    await this.page.getByRole("menuitem", { name }).hover();
    await this.press("Enter");
  }

  treeRow(name) {
    return this.page.getByRole("treeitem", { name, exact: true });
  }

  /** Clicks until the status bar shows the effect, since a view drops a click while it refreshes. */
  clickRow(name, status) {
    return eventually(async () => {
      await this.treeRow(name).click();
      await this.sees(STATUS, status, RETRY_MS);
    });
  }

  async explorerRow(name) {
    if (!(await this.page.locator(".explorer-folders-view").isVisible())) {
      await this.command("View: Show Explorer");
    }
    await this.page.locator(".explorer-folders-view").hover();
    await this.page.locator('[aria-label="Refresh Explorer"]').click();
    return this.page.locator(".explorer-folders-view").getByRole("treeitem", { name, exact: true });
  }

  /** Writes a file and opens it from the palette. */
  async open(name, content?) {
    if (content !== undefined) this.file(name, content);
    await this.command("Chunks: Open in Chunks");
    await this.choosePath("Open in Chunks", this.path(name));
    await this.sees(`${EDITOR} .monaco-editor.focused[data-uri^="chunkls:"]`);
    await this.status(/Chunk/);
    return this.path(name);
  }

  async goTo(target) {
    await this.press("Control+g");
    const box = this.page.locator(BOX).filter({ hasText: "a percentage", visible: true });
    await box.waitFor();
    await this.submit(box, target, box.locator("input[type=text]"));
  }

  /** Types at the start of a line of the file. */
  async edit(line, text) {
    await this.goTo(String(line));
    await this.status(new RegExp(`Line ${line.toLocaleString("en")} `));
    await this.sees(".statusbar", /Col 1\b/);
    await this.type(text);
    await this.shows(new RegExp(`^${line}\\|${text}`));
  }

  /** Waits for something visible whose text matches. */
  sees(selector, pattern = /^/, patience = PATIENCE_MS) {
    return eventually(async () => {
      const texts = await this.texts(selector);
      assert.notEqual(texts.length, 0, `${selector} is not there`);
      assert.match(texts.join("\n"), pattern);
    }, patience);
  }

  status(pattern) {
    return this.sees(STATUS, pattern);
  }

  notification(pattern) {
    return this.sees(".notification-list-item-message", pattern);
  }

  async texts(selector) {
    const texts = await this.page.locator(selector).filter({ visible: true }).allInnerTexts();
    return texts.map((text) => text.replaceAll("\u00a0", " "));
  }

  /** The lines on the screen, with what is drawn into them, as `NUMBER|text`. */
  lines(within = "") {
    return this.page
      .locator(`${EDITOR} ${within} .view-lines:not(.line-delete) > .view-line`)
      .evaluateAll((lines) =>
        lines
          .sort((a, b) => a.offsetTop - b.offsetTop)
          .map((line) =>
            [...line.querySelectorAll("span > span")]
              .map((span) => {
                const drawn = getComputedStyle(span, "::before").content;
                return (drawn === "none" ? "" : `${JSON.parse(drawn).trim()}|`) + span.textContent;
              })
              .join("")
              .replaceAll("\u00a0", " "),
          ),
      );
  }

  /** Waits for a line to be on the screen. */
  shows(line, within = "") {
    return eventually(async () => {
      const lines = await this.lines(within);
      const isShown = lines.some((shown) => (line.test ? line.test(shown) : shown === line));
      assert.ok(isShown, `${line} is not among\n${lines.join("\n")}`);
    });
  }

  isDirty(dirty) {
    return this.page
      .locator(`.tab.active${dirty ? ".dirty" : ":not(.dirty)"}`)
      .first()
      .waitFor();
  }

  /** Waits for the last tab to close, and gives up any edits that stand in the way. */
  noTabs() {
    return eventually(async () => {
      const discard = this.page.getByRole("button", { name: /^(Don't Save|Discard)$/ });
      if (await discard.isVisible()) await discard.click();
      assert.equal(await this.page.locator(".tab, .monaco-dialog-box").count(), 0);
    });
  }

  /** Leaves no editor, dialog, notification or file for the next test. */
  async reset() {
    await this.press("Escape", "Escape");
    await this.command("View: Close All Editors");
    await this.noTabs();
    await this.command("Notifications: Clear All Notifications");
    for (const name of readdirSync(this.folder)) rmSync(this.path(name), { recursive: true });
  }
}
