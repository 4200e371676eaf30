// Whatever is typed comes back as the same text, on every page that shows it.

import assert from "node:assert/strict";

import { atWork } from "./staff.js";

const PIECES = [
  `=1+1"'><b>`,
  `');DROP TABLE x--`,
  `</textarea><script>alert(1)</script>`,
  `&amp;{{7*7}}%_\\ São 🦪`,
  `<img src=x onerror=alert(2)>`,
  "W".repeat(60),
];

/**
 * Fills every text field in sight with as many pieces as it takes, and returns what it typed.
 * The fields are found on the page, so a new one is covered without a change here.
 */
async function fillEveryText(visitor, mark, except = []) {
  const typed = new Map();
  const fields = visitor.main.locator("form[method=post] :is(textarea, input[type=text]):visible");
  for (const field of await fields.all()) {
    const name = await field.getAttribute("name");
    if (except.includes(name)) continue;
    const room = Number((await field.getAttribute("data-max-length")) ?? 4000);
    const whole = `${PIECES[0]}${mark}${typed.size} ${PIECES.slice(1).join(" ")}`;
    typed.set(name, [...whole].slice(0, room).join("").trimEnd());
    await visitor.hands.type(field, typed.get(name));
  }
  assert.ok(typed.size > 0, "the page has no text field");
  return typed;
}

async function holds(visitor, typed) {
  for (const [name, text] of typed) {
    assert.equal(await visitor.main.locator(`[name="${name}"]`).inputValue(), text, name);
  }
}

async function showsAsText(visitor, texts) {
  await visitor.reads(...texts);
  assert.equal(await visitor.page.locator("script, main img, main b").count(), 0);
  await visitor.isAt(/./, { status: visitor.response.status() });
}

const KINDS = {
  food: { "People who ate": "2", "People who fell ill": "1" },
  animal: {},
  special: {},
};

export const journeys = {
  async "markup, quotes, SQL and formulas in a complaint come back as the same text"(staff) {
    await atWork(staff);
    for (const [kind, numbers] of Object.entries(KINDS)) {
      await staff.go(`/report?kind=${kind}`);
      const filed = await fillEveryText(staff, kind[0]);
      await staff.fill(numbers);
      await staff.press("File the complaint");
      const code = await staff.page.locator("#tracking-code").textContent();
      await staff.go("/staff/complaints");
      await staff.fill({ Search: filed.get("description") });
      await staff.press("Apply");
      assert.equal(await staff.field("Search").inputValue(), filed.get("description"));
      await showsAsText(staff, [filed.get("description").slice(0, 80)]);
      const csv = await staff.download("Download as CSV");
      for (const text of filed.values()) assert.ok(csv.includes(`"'${text.replaceAll('"', '""')}"`), text);

      await staff.follow(/./, staff.main.locator("tbody"));
      await showsAsText(staff, filed.values());
      await staff.follow("Edit");
      await holds(staff, [...filed].filter(([name]) => !name.startsWith("reporter")));
      const edited = await fillEveryText(staff, kind[0].toUpperCase());
      await staff.press("Save");
      const closing = await fillEveryText(staff, "o");
      await staff.press("Close the complaint");
      await showsAsText(staff, [...filed.values(), ...edited.values(), ...closing.values()]);
      await staff.isAt(/Closed$/, { name: kind === "food" ? "complaint-markup" : undefined });

      await staff.go(`/track?code=${code}`);
      assert.equal(await staff.page.locator("#description").textContent(), edited.get("description"));
      assert.equal(await staff.page.locator("#opinion").textContent(), closing.get("opinion"));
    }
  },

  async "markup, quotes, SQL and formulas in the guide and in names come back as the same text"(staff) {
    await atWork(staff);
    const tables = {
      specialties: "/guide/specialties",
      symptoms: undefined,
      "health-units": "/guide/units",
      diseases: "/guide/diseases",
    };
    const related = { "health-units": "specialties", diseases: "symptoms" };
    const names = {};
    for (const [table, guide] of Object.entries(tables)) {
      await staff.go(`/staff/tables/${table}/new`);
      const typed = await fillEveryText(staff, table[1]);
      names[table] = typed.get("name");
      const relation = related[table] ? [names[related[table]]] : [];
      if (related[table]) await staff.hands.toggle(staff.main.locator("label", { hasText: relation[0] }).locator("input"));
      await staff.press("Save");
      await showsAsText(staff, [...typed.values(), ...relation]);
      await staff.follow("Edit");
      await holds(staff, typed);
      await staff.go(`/staff/tables/${table}`);
      await showsAsText(staff, [names[table]]);
      if (!guide) continue;
      await staff.go(`${guide}?q=${encodeURIComponent(names[table])}`);
      await showsAsText(staff, [names[table]]);
      if (!related[table]) continue;
      assert.equal(await staff.main.getByRole("searchbox").inputValue(), names[table]);
      await staff.follow(names[table]);
      await showsAsText(staff, [...typed.values(), ...relation]);
      assert.equal(await staff.main.locator("a[href^='tel:']").count(), 0);
    }

    const account = { login: "markup", password: PIECES.join("") };
    await staff.go("/staff/employees/new");
    const name = (await fillEveryText(staff, "e", ["login"])).get("name");
    await staff.fill({ Login: account.login, Password: account.password });
    await staff.press("Add the employee");
    await showsAsText(staff, [name]);
    await staff.press("Sign out");
    await staff.signIn({ login: PIECES[1], password: PIECES[1] });
    await staff.isAt("Staff sign-in", { status: 401 });
    assert.equal(await staff.field("Login").inputValue(), PIECES[1]);
    await staff.signIn(account);
    await staff.isAt("Queue");
    assert.ok((await staff.page.getByRole("banner").textContent()).includes(name));

    await staff.go("/track");
    await staff.fill({ "Tracking code": PIECES.join("") });
    await staff.press("Track");
    assert.equal(await staff.field("Tracking code").inputValue(), PIECES.join(""));
    await showsAsText(staff, []);
  },
};
