// A developer tries the REST API from its page. A request to another origin, or anything that the
// content security policy blocks, is one of the visitor's mishaps and fails the journey.

import assert from "node:assert/strict";
import { join } from "node:path";

import { ADMIN } from "../site.js";

/** Opens an operation, sends its request, and gives the reply that the page shows. */
async function send(page, id, body) {
  const operation = page.locator(`.opblock[id$="-${id}"]`);
  await operation.locator(".opblock-summary-control").click();
  if (body) await operation.locator("textarea").fill(JSON.stringify(body));
  await operation.getByRole("button", { name: "Execute" }).click();
  const reply = operation.locator(".live-responses-table tbody");
  return {
    status: Number(await reply.locator(".response-col_status").textContent()),
    body: JSON.parse(await reply.locator(".highlight-code pre").textContent()),
    url: await operation.locator(".request-url pre").textContent(),
  };
}

export const journeys = {
  async "the page shows every operation of the document"({ page }) {
    await page.goto("/api/docs");
    await page.getByRole("heading", { name: "Health Watcher" }).waitFor();
    const { paths } = await (await page.request.get("/api/openapi.json")).json();
    const expected = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
    );
    const shown = await page.locator(".opblock-summary").evaluateAll((all) =>
      all.map((one) => `${one.querySelector(".opblock-summary-method").textContent} ${one.querySelector("[data-path]").dataset.path}`),
    );
    assert.deepEqual(shown.sort(), expected.sort());
  },

  async "the sample of a complaint is readable, and can be filed as it is"({ page }) {
    await page.goto("/api/docs");
    assert.equal((await send(page, "fileComplaint")).status, 201);
    assert.equal(JSON.parse(await page.locator("textarea").inputValue()).description, "string");
  },

  async "a token from one request authorizes the next, and a list is sent with no filter"({ page, site }) {
    await page.goto("/api/docs");
    const signedIn = await send(page, "signIn", ADMIN);
    assert.equal(signedIn.status, 201);

    await page.getByRole("button", { name: "Authorize", exact: true }).click();
    const dialog = page.locator(".modal-ux");
    await dialog.getByRole("textbox").fill(signedIn.body.token);
    await dialog.getByRole("button", { name: "Apply credentials" }).click();
    await dialog.locator(".btn-done").click();

    const me = await send(page, "currentEmployee");
    assert.deepEqual([me.status, me.body.login], [200, ADMIN.login]);
    const list = await send(page, "listComplaints");
    assert.equal(list.url, `${site.url}/api/complaints?pageSize=${list.body.items.length}`);
    if (process.env.SCREENSHOTS) {
      await page.screenshot({ path: join(process.env.SCREENSHOTS, "1280", "api.png"), fullPage: true, caret: "initial" });
    }
  },
};
