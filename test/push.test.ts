import { expect, test } from "vitest";
import { actions, header, linkButton, media, paragraph, root } from "../src/index.ts";
import { deliver } from "./support/platforms.ts";
import { bytes } from "./support/screen.ts";

const [image, url] = ["https://example.com/a.png", "https://example.com/t"];
const alert = { title: "Shipped", body: "On its way" };

test.each([
  [
    "fcm",
    {
      notification: { ...alert, image },
      data: { url },
      apns: { payload: { aps: { "mutable-content": 1 } } },
    },
  ],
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

const withSettings = (format, platforms) => deliver("Hi", `push/${format}`, { platforms }).messages[0];

test.each([
  [{ thread_id: "a" }, { "thread-id": "a" }],
  [
    { "thread-id": "a", interruptionLevel: "active" },
    { "thread-id": "a", "interruption-level": "active" },
  ],
  [
    { content_available: true, mutableContent: true },
    { "content-available": 1, "mutable-content": 1 },
  ],
  [
    { content_available: false, mutable_content: 1, badge: 0 },
    { "mutable-content": 1, badge: 0 },
  ],
  [{ sound: { critical: true, name: "a.caf" } }, { sound: { critical: 1, name: "a.caf" } }],
])("Apple gets %j as %j, directly and through FCM", (ios, aps) => {
  expect(withSettings("apns", { ios }).aps).toEqual({ ...aps, alert: { body: "Hi" } });
  expect(withSettings("fcm", { ios }).apns).toEqual({ payload: { aps } });
});

test.each([
  [
    { priority: "high", channel_id: "a" },
    { priority: "high", notification: { channel_id: "a" } },
  ],
  [
    { collapseKey: "a", "click-action": "b" },
    { collapse_key: "a", notification: { click_action: "b" } },
  ],
  [
    { direct_boot_ok: true, restricted_package_name: "a" },
    { direct_boot_ok: true, restricted_package_name: "a" },
  ],
  [{ notification_priority: "max" }, { notification: { notification_priority: "PRIORITY_MAX" } }],
  [{ notification_priority: "PRIORITY_LOW" }, { notification: { notification_priority: "PRIORITY_LOW" } }],
  [{ visibility: "secret" }, { notification: { visibility: "SECRET" } }],
  [{ ttl: 0 }, { ttl: "0s" }],
  [{ ttl: "90.5s" }, { ttl: "90s" }],
  [{ ttl: 3_000_000 }, { ttl: "2419200s" }],
  [{ ttl: "1h" }, { ttl: "1h" }],
])("Android gets %j as %j", (android, config) => {
  expect(withSettings("fcm", { android }).android).toEqual({ notification: {}, ...config });
});

test.each(["require_interaction", "require-interaction", "requireInteraction"])(
  "a browser gets %s",
  (name) => {
    const web = { [name]: true };
    expect(withSettings("webpush", { web }).requireInteraction).toBe(true);
    expect(withSettings("fcm", { web }).webpush).toEqual({ notification: { requireInteraction: true } });
  },
);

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
