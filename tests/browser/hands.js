// Two ways to work a page. Each takes Playwright locators.

import assert from "node:assert/strict";

export const mouse = {
  activate: (target) => target.click(),
  type: (field, text) => field.fill(text),
  choose: (select, label) => select.selectOption({ label }),
  toggle: (box) => box.click(),
  pick: (radio) => radio.check(),
};

const MOST_TABS = 200;

/** Presses Tab or Shift+Tab until the target has the focus, which must then be visible. */
async function tabTo(target) {
  const element = await target.elementHandle();
  const keys = target.page().keyboard;
  for (let tabs = 0; tabs < MOST_TABS; tabs++) {
    const { key, outline } = await element.evaluate((it) => {
      if (it === document.activeElement) return { outline: getComputedStyle(it).outlineStyle };
      const isBehind = document.activeElement.compareDocumentPosition(it) & Node.DOCUMENT_POSITION_PRECEDING;
      return { key: isBehind ? "Shift+Tab" : "Tab" };
    });
    if (!key) {
      assert.notEqual(outline, "none", `the focus on ${target} cannot be seen`);
      return keys;
    }
    await keys.press(key);
  }
  assert.fail(`Tab never reaches ${target}`);
}

export const keyboard = {
  async activate(target) {
    await (await tabTo(target)).press("Enter");
  },
  async type(field, text) {
    const keys = await tabTo(field);
    if ((await field.getAttribute("type")) === "date") {
      const [year, month, day] = text.split("-");
      return keys.type(month + day + year);
    }
    await keys.press("ControlOrMeta+A");
    await (text ? keys.insertText(text) : keys.press("Delete"));
  },
  async choose(select, label) {
    const keys = await tabTo(select);
    const position = (await select.locator("option").allTextContents()).indexOf(label);
    assert.notEqual(position, -1, `${select} does not offer ${label}`);
    await keys.press("Home");
    for (let at = 0; at < position; at++) await keys.press("ArrowDown");
  },
  async toggle(box) {
    await (await tabTo(box)).press("Space");
  },
  async pick(radio) {
    const group = `input[name="${await radio.getAttribute("name")}"]`;
    const keys = await tabTo(radio.page().locator(`${group}:checked`));
    for (let left = await radio.page().locator(group).count(); left > 0; left--) {
      if (await radio.isChecked()) return;
      await keys.press("ArrowDown");
    }
    assert.fail(`the arrow keys never reach ${radio}`);
  },
};
