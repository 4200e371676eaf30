// Second clicks, long pastes, long lists and ended sessions.

import assert from "node:assert/strict";

import { ADMIN } from "../site.js";
import { file } from "./citizen.js";
import { atWork } from "./staff.js";

export const journeys = {
  async "a second click on Save, Undo, Add the employee or Close has one effect and a true message"(staff) {
    await file(staff, "Closed with two clicks.");
    await atWork(staff);
    await staff.follow("Closed with two clicks.");
    await staff.fill({ "The department’s opinion": "Done." });
    await staff.pressTwice("Close the complaint");
    await staff.isAt(/Closed$/);
    await staff.reads("Closed. The opinion can now be read");

    await staff.go("/staff/employees/new");
    await staff.fill({ Login: "twice", Name: "Clicked Twice", Password: "a given password" });
    await staff.pressTwice("Add the employee");
    await staff.isAt("Employees");
    await staff.reads("The employee is added.");

    await staff.go("/staff/tables/health-units/new");
    await staff.fill({ Name: "Twin Clinic" });
    await staff.pressTwice("Save");
    await staff.reads("Added.");
    await staff.follow("Delete");
    await staff.pressTwice("Delete");
    await staff.reads("Deleted Twin Clinic.");
    await staff.pressTwice("Undo");
    await staff.isAt("Twin Clinic");
    await staff.go("/staff/tables/health-units?q=twin");
    assert.equal(await staff.main.locator("tbody tr").count(), 1);
  },

  async "a paste of 10,000 characters is kept whole, and the page says how much to cut"(citizen) {
    const pasted = "0123456789".repeat(1000);
    await citizen.go("/report?kind=special");
    await citizen.fill({ Street: "2 Well Street" });
    await citizen.field("What happened").focus();
    await citizen.page.keyboard.insertText(pasted);
    await citizen.press("File the complaint");
    await citizen.isAt("File a complaint", { status: 422, name: "report-long" });
    await citizen.reads("It has 10000, so cut 6000.");
    assert.equal(await citizen.field("What happened").inputValue(), pasted);
  },

  async "one of 333 symptoms is found by a search, and a missing one is added on the spot"(staff) {
    const { token } = await (await staff.page.request.post("/api/tokens", { data: ADMIN })).json();
    for (let number = 1; number <= 333; number++) {
      const headers = { authorization: `Bearer ${token}` };
      await staff.page.request.post("/api/symptoms", { headers, data: { name: `Pain of type ${number}` } });
    }
    await atWork(staff);
    await staff.go("/staff/tables/diseases/new");
    await staff.isAt("Add disease", { name: "tables-long-list" });
    assert.ok((await staff.page.evaluate(() => document.documentElement.scrollHeight)) < 1600);
    await staff.fill({ Name: "Search fever" });
    const search = staff.main.getByRole("searchbox");
    await search.fill("pain 30");
    await Promise.all([staff.page.waitForEvent("load"), search.press("Enter")]);
    await staff.isAt("Add disease", { name: "tables-found" });
    await staff.toggle("Pain of type 301");
    await search.fill("Hiccups");
    await staff.press("Find");
    await staff.press("Add “Hiccups” as a new symptom");
    await staff.isAt("Add disease", { name: "tables-option-added" });
    await staff.press("Save");
    await staff.isAt("Search fever");
    await staff.reads("Pain of type 301", "Hiccups");
  },

  async "an editor form that outlasts its session is saved by signing in"(staff) {
    await atWork(staff);
    await staff.go("/staff/tables/diseases/new");
    const description = "An hour of work.\nOn two lines.";
    await staff.fill({ Name: "Slow fever", Description: description });
    await staff.page.context().clearCookies();
    await staff.press("Save");
    await staff.isAt("Sign in to go on", { status: 401, name: "session-ended" });
    await staff.fill({ Login: ADMIN.login, Password: ADMIN.password });
    await staff.press("Sign in and send it");
    await staff.isAt("Slow fever");
    await staff.reads("Added.", description);
  },

  async "a change of kind clashes with a colleague's edit of the details"(staff) {
    await file(staff, "One of us changes the kind.");
    await atWork(staff);
    await staff.follow("One of us changes the kind.");
    await staff.follow("Edit");
    const colleague = await atWork(await staff.another());
    await colleague.go(staff.page.url());
    await colleague.fill({ Quantity: "12" });
    await colleague.press("Save");
    await colleague.leave();

    await staff.pick(/^Another health risk/);
    await staff.fill({ Occupation: "Baker" });
    await staff.press("Save");
    await staff.isAt(/^Edit complaint/, { status: 409, name: "complaint-kind-conflict" });
    await staff.reads("Now stored: Animals or pests (Animal: rats, Quantity: 12)");
    assert.equal(await staff.field("Occupation").inputValue(), "Baker");
  },

  async "Problems shows what is stored beside each repair"(staff) {
    staff.site.execute(`
      PRAGMA foreign_keys = OFF;
      INSERT INTO health_units (id, version, name, phone)
        VALUES (900, 1, 'Old Clinic', '555-0100 on weekdays, and 555-0199 at night');
      INSERT INTO health_unit_specialties VALUES (900, 0, 999);`);
    await atWork(staff);
    await staff.go("/staff/tables/problems");
    await staff.isAt("Problems", { name: "tables-problems-listed" });
    await staff.reads("555-0199 at night", "Links to specialty #999");
    await staff.press("Clear");
    await staff.press("Undo");
    await staff.isAt("Edit Old Clinic", { status: 422, name: "tables-repair-undone" });
    assert.match(await staff.field("Phone").inputValue(), /at night$/);
  },
};
