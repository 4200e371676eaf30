// One person at one browser. Every page that they arrive at is held to the same standard.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

import { keyboard, mouse } from "./hands.js";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");
const PATIENCE = 60_000;

/** A label, with or without the mark that optional fields get. */
function labelled(words) {
  return new RegExp(`^${words.replace(/[.*+?^${}()|[\]\\]/g, "\\$&")}( \\(optional\\))?$`);
}

export class Visitor {
  /**
   * `manner` has `width`, and `plain` for a visitor with a keyboard and no JavaScript.
   * axe-core is a script, so it examines the pages of the others.
   */
  static async arrive(browser, site, manner) {
    const context = await browser.newContext({
      baseURL: site.url,
      viewport: { width: manner.width, height: 800 },
      javaScriptEnabled: !manner.plain,
      locale: "en-US",
    });
    context.setDefaultTimeout(PATIENCE);
    return new Visitor(await context.newPage(), site, manner);
  }

  constructor(page, site, manner) {
    Object.assign(this, { page, site, manner, hands: manner.plain ? keyboard : mouse, mishaps: [] });
    this.main = page.getByRole("main");
    page.on("response", (response) => {
      if (response.request().isNavigationRequest()) this.response = response;
      else if (response.status() >= 400) this.mishaps.push(`${response.url()} is ${response.status()}`);
    });
    page.on("request", (request) => {
      if (new URL(request.url()).origin !== site.url) this.mishaps.push(`asked for ${request.url()}`);
    });
    page.on("console", (message) => {
      // An error page's own status is reported this way too.
      const isStatus = message.text().startsWith("Failed to load resource: the server responded");
      if (message.type() === "error" && !isStatus) this.mishaps.push(message.text());
    });
    page.on("dialog", (dialog) => {
      this.mishaps.push(`a script ran: ${dialog.message()}`);
      return dialog.dismiss();
    });
  }

  leave() {
    return this.page.context().close();
  }

  /** Another person, with no cookies in common. */
  another() {
    return Visitor.arrive(this.page.context().browser(), this.site, this.manner);
  }

  go(address) {
    return this.page.goto(address);
  }

  async #leadsOn(target) {
    await Promise.all([this.page.waitForEvent("load"), this.hands.activate(target)]);
  }

  follow(name, within = this.page) {
    return this.#leadsOn(within.getByRole("link", { name, exact: true }).first());
  }

  press(name) {
    return this.#leadsOn(this.page.getByRole("button", { name, exact: true }));
  }

  /** Presses a button again while the first press waits for its answer, as a double click does. */
  async pressTwice(name) {
    const button = this.page.getByRole("button", { name, exact: true });
    await button.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await button.boundingBox();
    const click = () => this.page.mouse.click(x + width / 2, y + height / 2);
    // The first post reaches the server, and its answer is held back until the browser gives it up.
    let hasArrived;
    const arrived = new Promise((resolve) => (hasArrived = resolve));
    const holdBack = async (route) => hasArrived((await route.fetch({ maxRedirects: 0 })).status());
    await this.page.route("**/*", holdBack, { times: 1 });
    await click();
    assert.equal(await arrived, 303);
    await Promise.all([this.page.waitForEvent("load"), click()]);
  }

  /** Goes Back. Returns how the page came: `BackForwardCacheRestore` or `Navigation`. */
  back() {
    return this.#traverse(-1);
  }

  forward() {
    return this.#traverse(1);
  }

  // Playwright's own `goBack` waits for a load event, which a page from the cache does not have.
  async #traverse(steps) {
    const browser = await this.page.context().newCDPSession(this.page);
    await browser.send("Page.enable");
    const { currentIndex, entries } = await browser.send("Page.getNavigationHistory");
    const loaded = new Promise((resolve) => this.page.once("load", resolve));
    const navigated = new Promise((resolve) => browser.once("Page.frameNavigated", resolve));
    await browser.send("Page.navigateToHistoryEntry", { entryId: entries[currentIndex + steps].id });
    const { type } = await navigated;
    await (type === "Navigation" ? loaded : this.main.waitFor());
    await browser.detach();
    return type;
  }

  async download(name) {
    const link = this.page.getByRole("link", { name, exact: true });
    const [file] = await Promise.all([this.page.waitForEvent("download"), this.hands.activate(link)]);
    return readFileSync(await file.path(), "utf8");
  }

  field(label) {
    const name = labelled(label);
    const roles = ["textbox", "searchbox", "spinbutton", "combobox"];
    return roles.map((role) => this.main.getByRole(role, { name })).reduce((all, one) => all.or(one));
  }

  /** Types into each field, by its label. */
  async fill(values) {
    for (const [label, text] of Object.entries(values)) await this.hands.type(this.field(label), text);
  }

  choose(label, option) {
    return this.hands.choose(this.field(label), option);
  }

  toggle(name) {
    return this.hands.toggle(this.main.getByRole("checkbox", { name, exact: true }));
  }

  pick(name) {
    return this.hands.pick(this.main.getByRole("radio", { name }));
  }

  async signIn({ login, password }) {
    await this.fill({ Login: login, Password: password });
    await this.press("Sign in");
  }

  /** Checks the page's status and heading. A page that is given a `name` is examined in full. */
  async isAt(heading, { status = 200, name } = {}) {
    const found = (await this.page.locator("h1").allTextContents()).join(" | ");
    if (heading instanceof RegExp) assert.match(found, heading);
    else assert.equal(found, heading);
    assert.equal(this.response.status(), status, await this.main.innerText());
    if (name) await this.#examine(name);
    const width = await this.page.evaluate(() => document.documentElement.scrollWidth);
    assert.ok(width <= this.manner.width, `${this.page.url()} scrolls sideways: ${width} pixels`);
    assert.deepEqual(this.mishaps, []);
  }

  async reads(...texts) {
    const shown = await this.main.textContent();
    for (const text of texts) assert.ok(shown.includes(text), `“${text}” is not in:\n${shown}`);
  }

  async doesNotRead(...texts) {
    const markup = await this.page.content();
    for (const text of texts) assert.ok(!markup.includes(text), `“${text}” is on ${this.page.url()}`);
  }

  async #examine(name) {
    if (this.manner.plain) return;
    if (process.env.SCREENSHOTS) {
      const path = join(process.env.SCREENSHOTS, `${this.manner.width}`, `${name}.png`);
      await this.page.screenshot({ path, fullPage: true, caret: "initial" });
    }
    assert.deepEqual(await this.barriers(), [], `axe-core on ${name}`);
  }

  /** What axe-core finds, down to its minor rules and best practices. */
  async barriers() {
    await this.page.evaluate(AXE);
    return this.page.evaluate(async () => {
      // Preloading would fetch the stylesheet by script, which the page's policy forbids.
      const { violations, incomplete } = await axe.run({ preload: false, resultTypes: ["violations", "incomplete"] });
      // axe-core leaves text in the colour of its background for a person to judge.
      const isInvisible = ({ any }) => any.some(({ data }) => data?.messageKey === "equalRatio");
      const invisible = incomplete.map((rule) => ({ ...rule, nodes: rule.nodes.filter(isInvisible) }));
      return [...violations, ...invisible].flatMap(({ id, impact, nodes }) =>
        nodes.map(({ target, failureSummary }) => `${impact} ${id} at ${target}: ${failureSummary}`),
      );
    });
  }
}
