import { describe, expect, test } from "vitest";
import { signInLink } from "../../src/gateway/tokens.ts";
import { render } from "../../src/index.ts";
import { gate, serve } from "../support/agents.ts";
import { botAt, deliver, embeddedStore, wordsTo } from "../support/delivery.ts";
import { button, countOf, expectAccessible, textIn, usePages } from "../support/pages.ts";
import { call } from "../support/processes.ts";
import { startShop } from "../support/shop.ts";
import { startTelegram, telegramError } from "../support/telegram-service.ts";

const open = usePages();
const screen = (page, name) => page.getByRole("region", { name, exact: true });

async function showEveryChannel(page) {
  const unchosen = page.locator('.chips [aria-pressed="false"]');
  await page.locator(".chips").waitFor();
  while ((await unchosen.count()) > 0) await unchosen.first().click();
}

test("the printed link signs in, and the shop is used with the keyboard alone", async () => {
  const { link, url } = await startShop();
  const page = await open(link);
  const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
  async function tabTo(locator, key = "Tab") {
    await locator.waitFor();
    for (let count = 0; count < 20 && !(await hasFocus(locator)); count++) await page.keyboard.press(key);
    expect(await hasFocus(locator)).toBe(true);
  }
  await tabTo(page.getByRole("link", { name: "Chat" }));
  expect(page.url()).toBe(`${url}/`);
  await page.keyboard.press("Enter");
  const log = page.getByRole("log");
  await tabTo(page.getByLabel("Write a message"));
  await page.keyboard.type("What do you sell?\n");
  await countOf(log.getByRole("article")).toBe(5);
  await textIn(screen(page, "WhatsApp")).toContain("Burr grinder");
  await page.keyboard.type("Order 2 glass kettles\n");
  await tabTo(button(log, "Approve"), "Shift+Tab");
  await expectAccessible(page);
  await page.keyboard.press("Enter");
  await textIn(log).toMatch(/Approve\s+Reserving the stock[\s\S]+Order A-\d+ is placed: 2 × Glass kettle/);
  expect(await button(log, "Reject").isDisabled()).toBe(true);

  const token = link.split("=")[1];
  expect([
    (await call(`${url}/api/keys`, undefined, { key: token })).status,
    (await call(`${url}/api/v1/tokens`, { user_id: "a" }, { key: token })).status,
  ]).toEqual([403, 403]);
});

describe("the playground", () => {
  test("draws each channel from its payload, with splits, sizes, notes and JSON, and needs no sign-in", async () => {
    const page = await open((await serve()).url);
    const markdown = `# Hi <img src=x onerror=alert(1)>\n\n**Bold** [link](https://example.com/a) snake_case\n\n${"Many words follow here. ".repeat(200)}`;
    await page.getByLabel("Markdown").fill(markdown);
    const whatsapp = screen(page, "WhatsApp");
    await textIn(whatsapp).toMatch(
      /2 messages.*Bold link \(https:\/\/example.com\/a\) snake_case.*1\/2\s+[\d,]+ of 4,096 characters/s,
    );
    expect(await screen(page, "Telegram").getByRole("link", { name: "link" }).getAttribute("href")).toBe(
      "https://example.com/a",
    );
    const [{ segments }] = render(markdown, "sms").messages;
    await textIn(screen(page, "SMS")).toContain(`${segments} segments, GSM-7`);
    await whatsapp.getByText(/\d notes?/).click();
    await textIn(whatsapp).toContain("link-as-text");
    await button(whatsapp, "JSON").click();
    await button(whatsapp, "Copy").click();
    expect(JSON.parse(await page.evaluate(() => navigator.clipboard.readText()))).toEqual(
      render(markdown, "whatsapp").messages,
    );
    await textIn(page.frameLocator("iframe").locator("body")).toContain("Bold link");
    await page.getByRole("link", { name: "Deliveries" }).click();
    await textIn(page.getByRole("main")).toContain("patois keys sign-in");
  });

  test.each(["light", "dark"])(
    "shows every sample on every channel with no markup left, accessibly in %s",
    async (colorScheme) => {
      const page = await open((await serve()).url, { colorScheme });
      await showEveryChannel(page);
      const samples = {
        Answer: "GK-77",
        Products: "Gooseneck",
        "Code and maths": "tenth",
        "Agent tags": "Friday",
      };
      for (const [sample, word] of Object.entries(samples)) {
        await page.getByLabel("Sample").selectOption(sample);
        for (const wall of await page.locator('.screen:not([data-channel="email"]) .wall').all()) {
          await textIn(wall).toContain(word);
          expect(await wall.innerText()).not.toMatch(/"type"|\*\*|\]\(|```|<\w|&\w+;|\\[_*]/);
        }
        await expectAccessible(page);
      }
    },
  );

  test("replays a stream", async () => {
    const page = await open((await serve()).url);
    await button(page, "Replay as a stream").click();
    const wall = screen(page, "Telegram").locator(".wall");
    await textIn(wall).toMatch(/^(?!.*Track your parcel).*Hi Ada/s);
    await button(page, "Replay as a stream").waitFor();
    await textIn(wall).toContain("Track your parcel");
  });
});

test("deliveries are live, and can be filtered, retried and cancelled", async () => {
  let isDown = true;
  const telegram = await startTelegram(() =>
    isDown ? telegramError(403, "Forbidden: <b>blocked</b>") : undefined,
  );
  const { patois, url } = await serve({ providers: { bot: botAt(telegram) } });
  const page = await open(await signInLink((await patois.engine).database, url));
  await page.getByRole("link", { name: "Deliveries" }).click();
  await textIn(screen(page, "Deliveries")).toContain("Nothing has been sent yet.");
  await deliver(patois, wordsTo(41, ["one", "two"]));
  await patois.send(wordsTo(42, ["later"], { scheduled_at: new Date(Date.now() + 3600_000) }));
  await textIn(screen(page, "Providers")).toMatch(/failing\s+Forbidden: <b>blocked<\/b>/);
  await textIn(screen(page, "Traffic")).toMatch(/0 sent\s+1 failed/);
  await button(page, "Check credentials").click();
  await textIn(screen(page, "Providers")).toContain("The credentials work.");
  await expectAccessible(page);

  await button(page, "42").click();
  const dialog = page.getByRole("dialog");
  await button(dialog, "Cancel delivery").click();
  await textIn(dialog.getByRole("status")).toBe("cancelled");
  await page.keyboard.press("Escape");
  await page.getByLabel("Status").selectOption("failed");
  await countOf(page.locator("tbody tr")).toBe(1);
  await button(page, "41").click();
  isDown = false;
  await button(dialog, "Retry").click();
  await textIn(dialog).toMatch(
    /permanent\s+Part 1 on bot.*sent\s+Part 1 on bot.*sent\s+Part 2 on bot.*onex+.*twox+/s,
  );
  await expectAccessible(page);
  expect(telegram.sent).toHaveLength(2);
});

test("an outage is shown, and its queue can be cancelled and replayed in bulk", async () => {
  const telegram = await startTelegram(() => telegramError(401, "Unauthorized"));
  const delivery = { retry_base_ms: 600_000, retry_max_ms: 600_000 };
  const { patois, url } = await serve({ providers: { bot: botAt(telegram) }, delivery });
  await patois.batch([1, 2, 3].map((chat) => wordsTo(chat, ["sale"])));
  const page = await open(await signInLink((await patois.engine).database, url));
  await page.getByRole("link", { name: "Deliveries" }).click();
  await textIn(screen(page, "Providers")).toMatch(/paused\s+Its credentials have been refused since/);
  await page.getByLabel("Status").selectOption("queued");
  await button(page, "Cancel all").click();
  await expectAccessible(page);
  await button(page, "Yes, cancel all").click();
  await textIn(screen(page, "Deliveries")).toContain("3 cancelled.");
  await page.getByLabel("Status").selectOption("cancelled");
  await button(page, "Retry all").click();
  await button(page, "Yes, retry all").click();
  await textIn(screen(page, "Deliveries")).toContain("3 queued again.");
});

describe("a test message", () => {
  test("goes through a real provider, after the form has named what is wrong", async () => {
    const telegram = await startTelegram();
    const { patois, url } = await serve({ providers: { bot: botAt(telegram) } });
    const page = await open(await signInLink((await patois.engine).database, url));
    await page.getByRole("link", { name: "Deliveries" }).click();
    await button(page, "Send a test").click();
    const form = page.getByRole("dialog", { name: "Send a test" });
    await textIn(form).toContain("This is a real message. It is sent through bot.");
    expect(await form.getByRole("option").allInnerTexts()).toEqual(["Telegram"]);
    expect(await form.getByLabel("Chat id").inputValue()).toBe("");
    await form.getByLabel("Chat id").fill("42");
    await form.getByLabel("Message").fill("Hello **there**");
    await form.getByText("Other fields").click();
    await form.getByLabel("A JSON object").fill('{"thread_id": "seven"}');
    await button(form, "Send").click();
    await textIn(form.getByRole("alert")).toContain("is not a valid thread_id");
    await form.getByLabel("A JSON object").fill("thread_id: 7");
    await button(form, "Send").click();
    await textIn(form.getByRole("alert")).toContain("as a JSON object");
    await expectAccessible(page);

    await form.getByLabel("A JSON object").fill('{"thread_id": 7}');
    await button(form, "Send").click();
    await textIn(page.getByRole("dialog", { name: "Delivery" }).getByRole("status")).toBe("sent");
    expect(telegram.sent).toMatchObject([{ text: "Hello there", message_thread_id: 7 }]);
    expect(String(telegram.sent[0].chat_id)).toBe("42");
  });

  test("is a sample of the shop's templates, whose page explains a channel with no preview", async () => {
    const page = await open((await startShop()).link);
    await page.getByRole("link", { name: "Templates" }).click();
    await textIn(screen(page, "Slack")).toContain("The French press is back");
    await textIn(screen(page, "SMS")).toContain("promotional/back-in-stock has no template for SMS");
    await textIn(page.locator(".findings")).toContain("Lint finds nothing");
    await expectAccessible(page);
    await page.getByRole("combobox", { name: "Notification" }).selectOption("transactional/order-shipped");
    await page.getByRole("combobox", { name: "Sample" }).selectOption("One product");
    await textIn(screen(page, "SMS")).toContain("Order A-1002 arrives");
    await textIn(page.locator(".findings")).toContain("Lint finds nothing");

    await button(page, "Send a test").click();
    const form = page.getByRole("dialog", { name: "Send a test" });
    await form.getByLabel("Channel").selectOption("sms");
    await textIn(form).toContain("only printed in the gateway's log");
    await button(form, "Send").click();
    await textIn(page.getByRole("dialog", { name: "Delivery" })).toMatch(/sent.*Order A-1002 arrives/s);
  });
});

test.each([
  ["Templates", "**/api/project", "This project has no notifications"],
  ["Chat", "**/api/v1/flows", "Flow"],
])("the %s page says that it is loading until its data has come", async (name, path, loaded) => {
  const { url, patois } = await serve({ folder: embeddedStore().data });
  const page = await open(await signInLink((await patois.engine).database, url));
  const reply = gate();
  await page.route(path, (route) => reply.opened.then(() => route.continue()));
  await page.getByRole("link", { name }).click();
  await textIn(page.getByRole("main")).toBe("Loading…");
  reply.open();
  await textIn(page.getByRole("main")).toContain(loaded);
});

test("the playground says what each cards setting does", async () => {
  const page = await open((await serve()).url);
  const source = screen(page, "Source");
  await textIn(source).toContain("every item has a title");
  await source.getByRole("combobox", { name: "Cards" }).selectOption("off");
  await textIn(source).toContain("Lists stay lists");
  await expectAccessible(page);
});

test("no page is wider than a phone", async () => {
  const page = await open((await startShop()).link, { viewport: { width: 360, height: 700 } });
  for (const [name, step] of [
    ["Playground", "Replay as a stream"],
    ["Chat", "Show me kettles"],
    ["Deliveries", "Send a test"],
  ]) {
    await page.getByRole("link", { name }).click();
    await button(page, step).click();
    if (name === "Deliveries") await button(page, "Send").click();
    await page.locator(".screen, .rows").first().waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  }
});
