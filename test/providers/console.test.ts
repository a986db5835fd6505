import { expect, onTestFinished, test, vi } from "vitest";
import { render } from "../../src/index.ts";
import { consoleProvider } from "../../src/providers/console/index.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const [message] = render("One\n\nTwo", "sms").messages;

async function connect(error) {
  const lines = [];
  const write = vi.spyOn(process.stdout, "write").mockImplementation((line, done) => {
    lines.push(line);
    done(error);
    return true;
  });
  onTestFinished(() => write.mockRestore());
  const provider = await createProvider(consoleProvider, {});
  const send = (recipient) =>
    provider.send(message, provider.addresses(recipient)[0], attemptOn("sms", "key-1"));
  return { lines, provider, send };
}

test.each([{}, { phone: "+15550100" }])("prints one line for %j", async (recipient) => {
  const { lines, send } = await connect();
  expect(await send(recipient)).toEqual({ id: "key-1" });
  expect(lines).toEqual([expect.stringMatching(/^.+\n$/)]);
  expect(JSON.parse(lines[0])).toEqual({
    id: "d1",
    request_id: "r1",
    channel: "sms",
    part: 0,
    parts: 1,
    recipient,
    message,
  });
});

test("fails when the line cannot be written", async () => {
  const { send } = await connect(new Error("EPIPE"));
  expect(await failureOf(send({}))).toMatchObject({ kind: "permanent", code: "stdout" });
});

test("has a chat for each recipient, and no settings", async () => {
  const { provider } = await connect();
  expect(new Set(["a", "a", "b"].map((email) => provider.chat({ email }))).size).toBe(2);
  expect(consoleProvider.config.safeParse({ color: true }).success).toBe(false);
});
