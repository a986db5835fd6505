import { expect, test } from "vitest";
import { deliver } from "../support/delivery.ts";
import { startChat } from "../support/every-app.ts";

const warningsIn = ({ log }) => log.filter(({ level }) => level === "warn").map(({ reason }) => reason);

test("an SMS that is only a stop word gets no turn, with or without OptOutType", async () => {
  const chat = await startChat("twilio sms");
  const marked = (text, OptOutType) => ({ text, fields: { OptOutType } });
  await chat.say("STOP", " Unsubscribe ", marked("Arret", "STOP"), "stop the order", marked("Yes", "START"));
  expect(chat.turns.map(({ text }) => text)).toEqual(["stop the order", "Yes"]);
  expect(warningsIn(chat.gateway)).toEqual(Array(3).fill(expect.stringContaining("opt-out keyword")));
});

test("on WhatsApp, where Twilio blocks nothing, a stop word is a message", async () => {
  expect((await (await startChat("twilio whatsapp")).say("cancel")).text).toBe("cancel");
});

test("a conversation goes on when the person hides their number", async () => {
  const chat = await startChat("twilio whatsapp", { chat: { inline_ms: 0 } });
  const turn = await chat.say("Order 5521", { text: "Any news?", fields: { From: "whatsapp:US.1347" } });
  expect([turn.owner, turn.history[0].content]).toEqual(["whatsapp:+14155550107", "Order 5521"]);
  expect(chat.app.api.requests.findLast(({ form }) => form.has("To")).form.get("To")).toBe(
    "whatsapp:US.1347",
  );
});

test.each([
  [{ phone: "+52 1 55 1234 5678" }, "whatsapp:+5215512345678"],
  [{ wa_id: "22507123456" }, "whatsapp:+22507123456"],
  [{ whatsapp_id: "CO.8997" }, "whatsapp:CO.8997"],
  [{ phone: "whatsapp:CO.8997" }, "whatsapp:CO.8997"],
])("whoever can write can be notified: %j", async (recipient, From) => {
  const chat = await startChat("twilio whatsapp");
  await deliver(chat.gateway.patois, { channel: "whatsapp", recipient, content: "It is late." });
  expect(chat.app.api.requests[0].form.get("To")).toBe(From);
  const { history } = await chat.say({ text: "Why?", fields: { From } });
  expect(history).toEqual([{ role: "assistant", content: "It is late." }]);
});
