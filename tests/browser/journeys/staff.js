import assert from "node:assert/strict";

import { ADMIN } from "../site.js";
import { file } from "./citizen.js";

export async function atWork(visitor, account = ADMIN) {
  await visitor.go("/staff");
  await visitor.signIn(account);
  await visitor.isAt("Queue");
  return visitor;
}

const rows = (staff) => staff.main.locator("tbody th a").allTextContents();

export const journeys = {
  async "staff assign, edit, suspend, resume and close, and the citizen reads the opinion"(staff) {
    const code = await file(staff, "Rats nest behind the school.");
    await staff.follow("Staff sign-in");
    await staff.isAt("Staff sign-in", { name: "sign-in" });
    await staff.signIn({ ...ADMIN, password: "a wrong password" });
    await staff.isAt("Staff sign-in", { status: 401, name: "sign-in-refused" });
    await staff.signIn(ADMIN);
    await staff.isAt("Queue", { name: "queue" });
    await staff.follow("Rats nest behind the school.");
    await staff.isAt(/^Complaint \d+ Open$/);

    await staff.choose("Attendant", "Demo Inspector B");
    await staff.press("Assign");
    assert.equal(await staff.page.locator("#attendant-name").textContent(), "Demo Inspector B");
    await staff.follow("Edit");
    await staff.isAt(/^Edit complaint/, { name: "complaint-edit" });
    await staff.fill({ Category: "Rodents", Street: "9 School Lane" });
    await staff.press("Save");
    await staff.reads("Your changes are saved.");
    await staff.press("Suspend");
    await staff.isAt(/Suspended$/);
    await staff.press("Resume");
    await staff.isAt(/Open$/, { name: "complaint" });
    await staff.fill({ "The department’s opinion": "Baited and sealed." });
    await staff.press("Close the complaint");
    await staff.isAt(/Closed$/, { name: "complaint-closed" });

    const changed = await staff.page.locator("#history li > strong").allTextContents();
    const expected = ["Attendant", "Category", "Street", "Situation", "Situation", "Situation", "Opinion"];
    assert.deepEqual(changed, ["Filed", ...expected]);
    assert.match(await staff.page.locator("#history").textContent(), /7 Test Row.*9 School Lane/);
    assert.equal(await staff.main.getByRole("button").count(), 0);
    await staff.go(`${staff.page.url()}/edit`);
    await staff.isAt("Nothing was changed", { status: 409, name: "error-closed" });

    await staff.press("Sign out");
    await staff.reads("You are signed out.");
    await staff.go("/staff/complaints");
    await staff.isAt("Staff sign-in");
    await staff.go(`/track?code=${code}`);
    await staff.isAt("Your complaint", { name: "track-closed" });
    await staff.reads("Baited and sealed.");
  },

  async "the queue's search, filters, order and page are in its address"(staff) {
    await atWork(staff);
    await staff.fill({ Search: "pigeons" });
    await staff.choose("Situation", "Closed");
    await staff.choose("Sort by", "Oldest first");
    await staff.press("Apply");
    await staff.isAt("Queue", { name: "queue-filtered" });
    assert.deepEqual([...new Set(await rows(staff))], ["Pigeons are nesting above the market’s food stalls."]);
    const numbers = async (who) =>
      (await who.main.locator("tbody th p").allTextContents()).map((text) => Number(text.match(/\d+/)));
    const first = await numbers(staff);
    await staff.follow("Next");
    const second = await numbers(staff);
    const both = [...first, ...second];
    assert.ok(second.length > 0);
    assert.deepEqual(both, [...new Set(both)].sort((a, b) => a - b));

    const colleague = await staff.another();
    await colleague.go(staff.page.url());
    await colleague.signIn(ADMIN);
    assert.deepEqual(await numbers(colleague), second);
    await colleague.leave();

    const lines = (await staff.download("Download as CSV")).trimEnd().split("\r\n");
    assert.equal(lines.length - 1, both.length);
    await staff.fill({ Search: "unicorns" });
    await staff.press("Apply");
    await staff.isAt("Queue", { name: "queue-none" });
    await staff.reads("No complaint matches");
  },

  async "a conflicting edit shows both values and keeps what was typed"(staff) {
    await file(staff, "Two people edit this.");
    await atWork(staff);
    await staff.follow("Two people edit this.");
    await staff.follow("Edit");
    const colleague = await atWork(await staff.another());
    await colleague.go(staff.page.url());
    await colleague.fill({ Category: "Theirs", City: "Their city" });
    await colleague.press("Save");
    await colleague.leave();

    await staff.fill({ Category: "Mine", Neighborhood: "My quarter" });
    await staff.press("Save");
    await staff.isAt(/^Edit complaint/, { status: 409, name: "complaint-conflict" });
    await staff.reads("Now stored: Theirs");
    assert.equal(await staff.field("Category").inputValue(), "Mine");
    await staff.press("Save");
    await staff.isAt(/Open$/);
    const facts = await staff.main.locator("dd").allTextContents();
    for (const kept of ["Mine", "My quarter", "Their city"]) assert.ok(facts.includes(kept), kept);
  },

  async "the dashboard leads to an outbreak's complaints, which are closed at once"(staff) {
    await atWork(staff);
    await staff.follow("Dashboard");
    await staff.isAt("Dashboard", { name: "dashboard" });
    await staff.reads("1 possible outbreak");
    await staff.follow("See the complaints about sample oyster bar");
    const boxes = await staff.main.getByRole("checkbox").all();
    assert.equal(boxes.length, 5);
    for (const box of boxes.slice(0, 2)) await staff.hands.toggle(box);
    await staff.press("Act on the selected");
    await staff.isAt("2 selected complaints", { name: "selection" });
    await staff.press("Suspend");
    const situations = async () => (await staff.main.locator("tbody .badge").allTextContents()).join();
    assert.equal(await situations(), "Suspended,Suspended,Open,Open,Open");

    await staff.follow("Act on all 5 on this page");
    await staff.fill({ "The department’s opinion": "The oyster bed is closed." });
    await staff.press("Close 5 complaints");
    await staff.isAt("Queue");
    assert.equal(await situations(), "Closed,Closed,Closed,Closed,Closed");
  },

  async "staff maintain the guide, undo an edit, and citizens see the result"(staff) {
    await atWork(staff);
    await staff.follow("Guide");
    await staff.isAt("Health units", { name: "tables" });
    await staff.follow("Specialties");
    await staff.follow("Add specialty");
    await staff.fill({ Name: "Toxicology" });
    await staff.press("Save");
    await staff.follow("Health units");
    await staff.follow("Add health unit");
    await staff.isAt("Add health unit", { name: "tables-new" });
    await staff.fill({ Name: "Poison Center", Phone: "555-0199" });
    await staff.toggle("Toxicology");
    await staff.press("Save");
    await staff.follow("Edit");
    await staff.fill({ Phone: "555-0000" });
    await staff.press("Save");
    await staff.isAt("Poison Center", { name: "tables-saved" });
    await staff.press("Undo");
    await staff.follow("Problems");
    await staff.isAt("Problems", { name: "tables-problems" });

    await staff.go("/guide/specialties");
    await staff.follow("Toxicology");
    await staff.reads("Poison Center", "555-0199");

    await staff.go("/staff/tables/health-units?q=poison");
    await staff.follow("Poison Center");
    await staff.follow("Delete");
    await staff.isAt("Delete Poison Center?", { name: "tables-delete" });
    await staff.press("Delete");
    await staff.go("/guide/units?q=poison");
    await staff.reads("No health unit matches");
  },

  async "an administrator adds an employee, who changes their password and is deactivated"(admin) {
    await atWork(admin);
    await admin.follow("Employees");
    await admin.isAt("Employees", { name: "employees" });
    await admin.follow("Add an employee");
    await admin.isAt("Add an employee", { name: "employee-new" });
    await admin.fill({ Login: "clerk", Name: "Test Clerk", Password: "a given password" });
    await admin.press("Add the employee");

    const clerk = await atWork(await admin.another(), { login: "clerk", password: "a given password" });
    await clerk.go("/staff/employees");
    await clerk.isAt("That is not allowed", { status: 403, name: "error-denied" });
    await clerk.follow("Change your password");
    await clerk.isAt("Change your password", { name: "password" });
    const password = "a chosen password";
    await clerk.fill({ "Current password": "a given password", "New password": password, "New password again": password });
    await clerk.press("Change the password");
    await clerk.signIn({ login: "clerk", password });
    await clerk.isAt("Queue");

    await admin.follow("Test Clerk");
    await admin.isAt("Test Clerk", { name: "employee" });
    await admin.toggle("Active");
    await admin.press("Save");
    await clerk.follow("Dashboard");
    await clerk.isAt("Staff sign-in");
    await clerk.reads("Your session has ended.");
    await clerk.leave();

    await admin.follow(/./, admin.main.getByRole("row").filter({ hasText: "Administrator" }));
    await admin.toggle("Active");
    await admin.press("Save");
    await admin.isAt(/./, { status: 409, name: "employee-last-admin" });
    await admin.reads("This is the last active administrator.");
  },
};
