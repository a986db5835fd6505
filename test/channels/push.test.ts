import { expect, test } from "vitest";
import { actions, header, linkButton, media, paragraph, root } from "../../src/index.ts";
import { deliver } from "../support/platforms.ts";
import { bytes } from "../support/screen.ts";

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
  [{ proxy: "deny" }, { notification: { proxy: "DENY" } }],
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

test("Apple's alert keeps its own settings beside the text", () => {
  const ios = { alert: { subtitle: "Order 7", launch_image: "a" } };
  expect(withSettings("apns", { ios }).aps.alert).toEqual({
    subtitle: "Order 7",
    "launch-image": "a",
    body: "Hi",
  });
});

test("one kind of device's data joins the shared data and the link", () => {
  const document = root([paragraph("Hi"), actions([linkButton("Track", url)])]);
  const platforms = { data: { order: 7 }, android: { data: { tab: 2 } }, web: { data: { tab: 3 } } };
  const sent = (format) => deliver(document, `push/${format}`, { platforms }).messages[0];
  expect(sent("fcm").android.data).toEqual({ order: "7", tab: "2", url });
  expect(sent("webpush").data).toEqual({ order: 7, tab: 3, url });
});

test.each(["plain", "fcm", "fcm-topic", "apns", "webpush"])(
  "%s refuses settings that leave no room",
  (format) => {
    expect(() => withSettings(format, { data: { note: "語".repeat(1400) } })).toThrow(
      "platforms leaves no room",
    );
  },
);

test("a picture or a link alone lends its words to the body", () => {
  const bodyOf = (node) => deliver(root([node]), "push/apns").messages[0].aps.alert.body;
  expect([media(image, "Your parcel"), actions([linkButton("Track", url)])].map(bodyOf)).toEqual([
    "Your parcel",
    "Track",
  ]);
});

test("a title loses nothing silently", () => {
  expect(deliver(`# **[Sale](${url})**\nToday`, "push/plain").text).toContain(url);
  expect(deliver("# ~~$20~~ $15\nToday", "push/plain").codes).toEqual(["style-removed"]);
  expect(deliver("Today", "push/plain", { title: "Sale ".repeat(60) }).codes).toEqual(["truncated"]);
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
