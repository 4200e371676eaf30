// Run by .ci/browser. What needs no browser is in tests/tests/it/pages.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

import { chromium } from "playwright-core";

import * as api from "./journeys/api.js";
import * as citizen from "./journeys/citizen.js";
import * as history from "./journeys/history.js";
import * as mishaps from "./journeys/mishaps.js";
import * as staff from "./journeys/staff.js";
import * as text from "./journeys/text.js";
import { openSite } from "./site.js";
import { Visitor } from "./visitor.js";

const launch = (options) => chromium.launch({ executablePath: process.env.CHROMIUM, timeout: 300_000, ...options });
const browser = await launch();
after(() => browser.close());

// Playwright and headless Chromium each turn the back/forward cache off. The feature is the one with
// which Chrome keeps `no-store` pages in it.
const WITH_BFCACHE = {
  ignoreDefaultArgs: ["--disable-back-forward-cache"],
  args: ["--enable-bfcache", "--enable-features=CacheControlNoStoreEnterBackForwardCache:level/restore-unless-cookie-change"],
};

/** A suite with a site of its own. Each of `journeys` gets a new visitor. */
function suite(title, manner, journeys) {
  describe(title, () => {
    let site, ownBrowser;
    before(async () => {
      site = await openSite(manner);
      if (manner.bfcache) ownBrowser = await launch(WITH_BFCACHE);
    });
    after(() => Promise.all([site?.close(), ownBrowser?.close()]));
    for (const [promise, journey] of Object.entries(journeys)) {
      test(`${promise} (${title})`, async (t) => {
        const visitor = await Visitor.arrive(ownBrowser ?? browser, site, manner);
        t.after(() => visitor.leave());
        await journey(visitor, t);
        assert.deepEqual(visitor.mishaps, []);
      });
    }
  });
}

// Each deployment meets each width, and each way of working.
const everyday = { ...citizen.journeys, ...staff.journeys };
suite("one process, desktop", { width: 1280 }, { ...everyday, ...text.journeys });
suite("web tier, phone", { width: 360, webTier: true }, { ...everyday, ...text.journeys });
suite("one process, narrow, keyboard, no JavaScript", { width: 360, plain: true }, everyday);
suite("web tier, wide, keyboard, no JavaScript", { width: 1280, plain: true, webTier: true }, everyday);

suite("back/forward cache on", { width: 1280, bfcache: true }, history.journeys);
suite("back/forward cache off", { width: 360, webTier: true }, history.journeys);
suite("mishaps, desktop", { width: 1280 }, mishaps.journeys);
suite("mishaps, phone", { width: 360, webTier: true }, mishaps.journeys);

suite("the API page", { width: 1280 }, api.journeys);

suite("a new site", { width: 1280, webTier: true, demo: false }, {
  async "empty lists say what to do next"(visitor) {
    await staff.atWork(visitor);
    for (const path of ["guide/units", "guide/specialties", "guide/diseases", "staff/complaints", "staff/dashboard"]) {
      await visitor.go(`/${path}`);
      await visitor.isAt(/./, { name: `empty-${path.split("/")[1]}` });
      assert.ok((await visitor.main.locator(".empty a").count()) > 0, path);
    }
    await visitor.go("/staff/tables/diseases");
    await visitor.isAt("Diseases", { name: "empty-tables" });
    await visitor.follow("Add disease");
    await visitor.isAt("Add disease", { name: "empty-tables-new" });
  },

  async "the first Tab offers to skip the navigation"(visitor) {
    await visitor.go("/");
    for (const key of ["Tab", "Enter", "Tab"]) await visitor.page.keyboard.press(key);
    assert.equal(await visitor.page.locator(":focus").textContent(), "Illness after eating");
  },

  async "the policy stops a script that gets into a page, and axe-core sees planted faults"(visitor) {
    await visitor.go("/");
    const ran = await visitor.page.evaluate(() => {
      const script = Object.assign(document.createElement("script"), { text: "window.ran = true" });
      document.querySelector("main").append(script, document.createElement("input"));
      Object.assign(document.querySelector("h1").style, { color: "white", background: "white" });
      return window.ran;
    });
    assert.equal(ran, undefined);
    const barriers = (await visitor.barriers()).join();
    assert.match(barriers, /critical label/);
    assert.match(barriers, /color-contrast at h1/);
    assert.match(visitor.mishaps.splice(0).join(), /Content Security Policy/);
  },

  async "a form on another site cannot act for an employee"(visitor, t) {
    await staff.atWork(visitor);
    assert.equal(await visitor.page.evaluate(() => document.cookie), "");
    // Another port is another origin but the same site, so the browser does send the cookie.
    const form = `<form method="post" action="${visitor.site.url}/staff/sign-out"><button>Go</button></form>`;
    const other = createServer((_, response) => response.setHeader("content-type", "text/html").end(form));
    await once(other.listen(0, "127.0.0.1"), "listening");
    t.after(() => other.close().closeAllConnections());
    await visitor.go(`http://127.0.0.1:${other.address().port}/`);
    await visitor.press("Go");
    assert.match(visitor.mishaps.splice(0).join(), /^asked for/);
    await visitor.isAt("That is not allowed", { status: 403 });
    await visitor.go("/staff");
    await visitor.isAt("Queue");
  },

  async "while the backend is away pages say so, and a complaint that was typed is filed later"(visitor) {
    await visitor.site.stopBackend();
    await visitor.go("/guide/units");
    await visitor.isAt("The service is not available right now", { status: 503, name: "unavailable" });
    await visitor.go("/report?kind=special");
    await visitor.fill({ "What happened": "The tap water is brown.", Street: "2 Well Street" });
    await visitor.press("File the complaint");
    await visitor.isAt("File a complaint", { status: 503, name: "report-unavailable" });

    await visitor.site.restartBackend();
    for (let tries = 0; visitor.response.status() === 503 && tries < 100; tries++) {
      await sleep(300);
      await visitor.press("File the complaint");
    }
    await visitor.follow("Follow this complaint");
    await visitor.reads("The tap water is brown.");
  },
});
