import { expect, test } from "vitest";
import { actions, header, linkButton, media, paragraph, root } from "../src/index.ts";
import { deliver } from "./support/platforms.ts";
import { bytes } from "./support/screen.ts";

const [image, url] = ["https://example.com/a.png", "https://example.com/t"];
const alert = { title: "Shipped", body: "On its way" };

test.each([
  ["fcm", { notification: { ...alert, image }, data: { url } }],
  ["apns", { aps: { alert, "mutable-content": 1 }, image, url }],
  ["webpush", { ...alert, image, data: { url } }],
  ["plain", { ...alert, body: `On its way\n\n${image}\n\nTrack (${url})` }],
])("%s has its payload", (format, payload) => {
  const document = root([
    header("Shipped"),
    paragraph("On its way"),
    media(image),
    actions([linkButton("Track", url)]),
  ]);
  expect(deliver(document, `push/${format}`).messages).toEqual([payload]);
});

test("the title is a leading heading, or else the option", () => {
  const titleOf = (markdown) => deliver(markdown, "push/plain", { title: "Shop" }).messages[0].title;
  expect(["# Sale\nToday", "Today\n\n# Later"].map(titleOf)).toEqual(["Sale", "Shop"]);
});

test.each([
  ["plain", 3993],
  ["fcm", 4096],
  ["fcm-topic", 2048],
  ["apns", 4096],
  ["webpush", 3993],
])("%s is exact at %i bytes", (format, limit) => {
  const send = (body) => deliver(`# Привет\n${body}`, `push/${format}`);
  const room = limit - bytes(JSON.stringify(send("a").messages[0])) + 1;
  const [exact, over] = [send("a".repeat(room)), send("a".repeat(room + 1))];
  expect([bytes(JSON.stringify(exact.messages[0])), exact.codes]).toEqual([limit, []]);
  expect([bytes(JSON.stringify(over.messages[0])), over.codes]).toEqual([limit, ["truncated"]]);
  expect(send('👩‍👩‍👧"\n'.repeat(500)).text).toMatch(/(?:👧|")…\n$/u);
});
