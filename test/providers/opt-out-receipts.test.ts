import { describe, expect, test } from "vitest";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { deliver, eventually } from "../support/delivery.ts";

const twilioStatus = (code) => ({ MessageSid: "SMout1", MessageStatus: "failed", ErrorCode: String(code) });
const whatsappStatus = (code) => ({ id: "wamid.out1", status: "failed", errors: [{ code, title: "No" }] });

describe.each([
  { name: "twilio sms", channel: "sms", statusOf: twilioStatus, stopped: 21610, unreachable: 30003 },
  { name: "whatsapp", channel: "whatsapp", statusOf: whatsappStatus, stopped: 131050, unreachable: 131026 },
])("a failed receipt from $name", ({ name, channel, statusOf, stopped, unreachable }) => {
  test.each([
    ["promotional", stopped, 0],
    ["promotional", unreachable, 1],
    ["transactional", stopped, 1],
  ])("for a %s message, with code %i, starts %i fallbacks", async (category, code, fallbacks) => {
    const app = await startApp(name);
    const spare = await startApp("telegram");
    const providers = { ...app.settings.providers, ...spare.settings.providers };
    const gateway = await serve({ ...app.settings, providers });
    const { patois } = gateway;
    const recipient = { phone: "+14155550107", chat_id: 7 };
    const request = { channel, recipient, category, content: "Sale!", fallback: ["telegram"] };
    const { id } = await deliver(patois, request);
    await app.send(gateway, { status: statusOf(code) });
    await eventually(() => patois.get(id)).toMatchObject({ status: "failed" });
    expect(await patois.history({ channel: "telegram" })).toHaveLength(fallbacks);
  });
});
