import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { signInLink } from "../../src/gateway/tokens.ts";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually } from "../support/delivery.ts";
import { PNG } from "../support/files.ts";
import { button, countOf, expectAccessible, textIn, usePages } from "../support/pages.ts";
import { startShop } from "../support/shop.ts";

const open = usePages();
const MARKUP = '<img src=x onerror="throw 1"> **bold?**';

async function write(page, name, text) {
  const box = page.getByRole("textbox", { name });
  await box.fill(text);
  await box.press("Enter");
}

test.each([1400, 375])(
  "the shop's customer talks to staff, through a lost connection, at %i px",
  async (width) => {
    const { link } = await startShop();
    const viewport = { width, height: 800 };
    const staff = await open(`${link}&page=staff`, { viewport });
    await textIn(staff.getByRole("main")).toContain("Nobody has asked for a person.");
    await staff.getByLabel("Your name").fill("Sam");

    const customer = await open(`${link}&page=chat`, { viewport });
    const chat = customer.getByRole("region", { name: "Chat" });
    await write(customer, "Write a message", "I want to talk to a person");
    await textIn(chat).toContain("Waiting for a person to join");
    await write(customer, "Write a message", MARKUP);

    await countOf(staff.getByRole("link", { name: "Staff 1 waiting" })).toBe(1);
    await expectAccessible(staff);
    await staff.getByRole("button", { name: /Waiting under a minute/ }).click();
    const pane = staff.getByRole("region", { name: "Conversation" });
    await textIn(pane).toContain(MARKUP);
    await button(pane, "Take").click();
    await textIn(chat).toContain("You are talking to a person.");
    await write(staff, "Reply", "Hello, I am **Sam**.");
    await textIn(chat).toMatch(/Sam · Staff\s+Hello, I am Sam\./);
    for (const page of [staff, customer]) await expectAccessible(page);
    expect(await staff.evaluate(() => document.documentElement.scrollWidth)).toBe(width);

    await customer.context().setOffline(true);
    await textIn(chat).toContain("No connection");
    await write(staff, "Reply", "Are you still there?");
    await textIn(pane.getByRole("log")).toContain("Are you still there?");
    await customer.context().setOffline(false);
    await textIn(chat).toContain("Are you still there?");
    await customer.reload();
    await textIn(chat).toContain("You are talking to a person.");
    await button(pane, "Release").click();
    await textIn(chat).not.toContain("You are talking to a person.");
    await countOf(chat.locator("[data-staff]")).toBe(2);
    await write(customer, "Write a message", "Show my orders");
    await textIn(chat).toContain("You have no orders.");
    await textIn(pane.getByRole("status")).toBe("With the agent");
  },
);

test("staff take a WhatsApp chat from the list, get its file, and see a reply fail", async () => {
  const app = await startApp("whatsapp");
  const gateway = await serve({ ...app.settings, flows: { shop: () => "Noted." } });
  await app.send(gateway, { text: "My kettle leaks", photo: true });
  await eventually(() => app.room.texts).toEqual(["Noted."]);
  const link = await signInLink((await gateway.patois.engine).database, gateway.url);
  const page = await open(`${link}&page=conversations`, { colorScheme: "dark" });
  await page.getByRole("button", { name: /My kettle leaks/ }).click();
  await button(page, "Take over").click();
  const pane = page.getByRole("region", { name: "Conversation" });
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    pane.getByRole("button", { name: /^Download/ }).click(),
  ]);
  expect(readFileSync(await download.path())).toEqual(PNG);

  // The first answer to this request is lost, so it is sent again.
  await page.route("**/replies", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await write(page, "Reply", "We will send a new one.");
  await textIn(pane.getByRole("alert")).toContain("cannot be reached");
  await button(pane, "Send").click();
  await countOf(pane.getByRole("alert")).toBe(0);
  await eventually(() => app.room.texts).toEqual(["Noted.", "We will send a new one."]);

  app.fault = () => ({ status: 400, json: { error: { code: 131026, message: "Message undeliverable" } } });
  await pane
    .locator("input[type=file]")
    .setInputFiles({ name: "label.txt", mimeType: "text/plain", buffer: Buffer.from("Hi") });
  await textIn(pane).toContain("2 B");
  await write(page, "Reply", "Here is the label.");
  await textIn(pane).toMatch(/Download label\.txt\s+Not delivered: .*undeliverable/);
  await countOf(pane.locator('[data-role="staff"]')).toBe(2);
  await expectAccessible(page);
});
