import assert from "node:assert/strict";

/** Files an animal complaint and returns its tracking code. */
export async function file(citizen, description) {
  await citizen.go("/report?kind=animal");
  await citizen.fill({ "What happened": description, Street: "7 Test Row", Animal: "rats" });
  await citizen.press("File the complaint");
  await citizen.isAt("Your complaint is filed");
  return citizen.page.locator("#tracking-code").textContent();
}

export const journeys = {
  async "a citizen corrects a mistake, files, and follows the complaint by its code"(citizen) {
    await citizen.go("/");
    await citizen.isAt("Tell the health department what is wrong", { name: "home" });
    await citizen.follow("Illness after eating");
    await citizen.isAt("File a complaint", { name: "report" });
    const description = "Three of us were ill after the oysters.\nIt began at midnight.";
    await citizen.fill({
      "What happened": description,
      Street: "100 Harbor Road",
      Establishment: "Harbor Grill",
      "People who ate": "4",
      "People who fell ill": "5",
      Email: "reporter@example.org",
    });
    await citizen.press("File the complaint");
    await citizen.isAt("File a complaint", { status: 422, name: "report-refused" });
    assert.match(await citizen.page.getByRole("alert").textContent(), /People who fell ill/);
    assert.equal(await citizen.field("People who fell ill").getAttribute("aria-invalid"), "true");
    assert.equal(await citizen.field("What happened").inputValue(), description);

    await citizen.fill({ "People who fell ill": "3" });
    await citizen.press("File the complaint");
    await citizen.isAt("Your complaint is filed", { name: "filed" });
    const code = await citizen.page.locator("#tracking-code").textContent();

    await citizen.follow("Track");
    await citizen.isAt("Track a complaint", { name: "track" });
    await citizen.fill({ "Tracking code": "0000-0000-0000-0000" });
    await citizen.press("Track");
    await citizen.isAt("Track a complaint", { status: 404, name: "track-unknown" });
    await citizen.reads("No complaint has this tracking code");
    await citizen.fill({ "Tracking code": code.toLowerCase().replaceAll("-", "") });
    await citizen.press("Track");
    await citizen.isAt("Your complaint", { name: "track-open" });
    await citizen.reads(code, description, "With the department");
    await citizen.doesNotRead("reporter@example.org");
    assert.deepEqual(await citizen.page.context().cookies(), []);
  },

  async "a citizen changes the kind of complaint, and sees only that kind's fields"(citizen) {
    await citizen.go("/report");
    await citizen.fill({ "What happened": "A dog bit a child.", Street: "3 Park Side" });
    await citizen.pick(/^Animal/);
    assert.equal(await citizen.field("People who ate").count(), 0);
    await citizen.fill({ Animal: "dog", "Seen on": "2024-03-09" });
    assert.equal(await citizen.field("Seen on").inputValue(), "2024-03-09");
    await citizen.isAt("File a complaint", { name: "report-animal" });
    await citizen.press("File the complaint");
    await citizen.follow("Follow this complaint");
    await citizen.reads("A dog bit a child.");
  },

  async "a citizen finds who offers a specialty, and a disease by its symptom"(citizen) {
    const listed = () => citizen.main.getByRole("heading", { level: 2 }).allTextContents();
    await citizen.go("/");
    await citizen.follow("Find a health unit");
    await citizen.isAt("Health guide", { name: "units" });
    await citizen.follow("Specialties");
    await citizen.isAt("Health guide", { name: "specialties" });
    await citizen.follow("Dentistry");
    assert.deepEqual(await listed(), ["Demo North Clinic", "Mock Dental Center"]);
    await citizen.follow("Demo North Clinic");
    await citizen.isAt("Demo North Clinic", { name: "unit" });
    await citizen.reads("Family medicine", "Vaccination", "Dentistry");
    assert.equal(await citizen.main.getByRole("link", { name: "555-0103" }).getAttribute("href"), "tel:5550103");

    await citizen.go("/guide/diseases");
    await citizen.isAt("Health guide", { name: "diseases" });
    await citizen.fill({ "Disease or symptom": "hiccups" });
    await citizen.press("Search");
    await citizen.isAt("Health guide", { name: "diseases-none" });
    await citizen.reads("No disease matches");
    await citizen.fill({ "Disease or symptom": "itching" });
    await citizen.press("Search");
    assert.deepEqual(await listed(), ["Placeholder pox", "Specimen itch"]);
    await citizen.follow("Specimen itch");
    await citizen.isAt("Specimen itch", { name: "disease" });
    await citizen.reads("flea bites", "Rash");
  },

  async "a wrong address leads back to the home page"(citizen) {
    await citizen.go("/no/such/page");
    await citizen.isAt("We could not find that", { status: 404, name: "not-found" });
    await citizen.follow("Go to the home page");
    await citizen.isAt("Tell the health department what is wrong");
  },
};
