// Back and reload. Each journey runs with the browser's back/forward cache on, and off.

import assert from "node:assert/strict";

import { atWork } from "./staff.js";

const code = (citizen) => citizen.page.locator("#tracking-code").textContent();

async function countInQueue(visitor, description) {
  await atWork(visitor);
  await visitor.go(`/staff/complaints?q=${encodeURIComponent(description)}`);
  return visitor.main.locator("tbody tr").count();
}

async function startReport(citizen, description) {
  await citizen.go("/report?kind=special");
  await citizen.fill({ "What happened": description, Street: "2 Well Street" });
}

export const journeys = {
  async "filing again after Back gives the same receipt and no second complaint"(citizen) {
    await startReport(citizen, "Filed, and back.");
    await citizen.press("File the complaint");
    const first = await code(citizen);
    assert.equal(await citizen.back(), citizen.manner.bfcache ? "BackForwardCacheRestore" : "Navigation");
    assert.equal(await citizen.field("What happened").inputValue(), "Filed, and back.");
    await citizen.press("File the complaint");
    assert.equal(await code(citizen), first);

    await citizen.back();
    await citizen.fill({ "What happened": "Filed, and back. With more." });
    await citizen.press("File the complaint");
    await citizen.isAt("File a complaint", { status: 409, name: "report-again" });
    await citizen.reads("already filed with this form");
    assert.equal(await countInQueue(citizen, "Filed, and back."), 1);
  },

  async "filing again after a lost reply makes no second complaint"(citizen) {
    await startReport(citizen, "The reply is lost.");
    const lose = async (route) => {
      assert.equal((await route.fetch({ maxRedirects: 0 })).status(), 303);
      await route.abort("connectionreset");
    };
    await citizen.page.route("**/report", lose, { times: 1 });
    await citizen.press("File the complaint");
    assert.match(citizen.page.url(), /^chrome-error:/);
    await citizen.back();
    await citizen.press("File the complaint");
    await citizen.isAt("Your complaint is filed");
    assert.equal(await countInQueue(citizen, "The reply is lost."), 1);
  },

  async "Back after a corrected form shows that form, which files nothing new"(citizen) {
    await startReport(citizen, "Corrected once.");
    await citizen.fill({ Email: "bob@gmail" });
    await citizen.press("File the complaint");
    await citizen.isAt("File a complaint", { status: 422, name: "report-question" });
    await citizen.reads("Is this address complete?");
    await citizen.press("File the complaint");
    const first = await code(citizen);
    await citizen.back();
    await citizen.reads("Is this address complete?");
    await citizen.press("File the complaint");
    assert.equal(await code(citizen), first);
  },

  async "a save, an undo and a deletion keep their notice through reload and Back"(staff) {
    await atWork(staff);
    await staff.go("/staff/tables/symptoms/new");
    await staff.fill({ Name: "Sneezing" });
    await staff.press("Save");
    await staff.follow("Edit");
    await staff.fill({ Name: " " });
    await staff.press("Save");
    await staff.fill({ Name: "Wheezing" });
    await staff.press("Save");
    await staff.back();
    await staff.reads("Must not be blank.");
    await staff.forward();
    await staff.page.reload();
    await staff.isAt("Wheezing");
    await staff.reads("Saved.");
    await staff.press("Undo");
    await staff.page.reload();
    await staff.isAt("Sneezing");
    await staff.reads("Undone.", "Undo");
    await staff.back();
    await staff.page.reload();
    await staff.reads("Saved, and changed again since.");

    await staff.follow("Delete");
    await staff.press("Delete");
    await staff.page.reload();
    await staff.isAt("Symptoms", { name: "tables-deleted" });
    await staff.reads("Deleted Sneezing.");
    // The cache brings back the question, and a fresh load the answer. Either leads to the Undo.
    if ((await staff.back()) === "BackForwardCacheRestore") await staff.press("Delete");
    await staff.reads("Deleted Sneezing.");
    await staff.press("Undo");
    await staff.isAt("Sneezing");
  },

  async "after signing out, Back does not show a refused form"(staff) {
    await atWork(staff);
    await staff.go("/staff/tables/symptoms/new");
    await staff.fill({ Name: "A private note ".repeat(20) });
    await staff.press("Save");
    await staff.reads("so cut 100.");
    await staff.press("Sign out");
    await staff.back();
    await staff.doesNotRead("A private note");
  },
};
