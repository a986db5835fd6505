// Messages that show whether an account and a channel's formats really work, for `patois doctor --send`.
import { setTimeout as sleep } from "node:timers/promises";
import type { Redact } from "../base/redact.ts";
import { paragraph, root } from "../document/builders.ts";
import { actions, card, linkButton, replyButton } from "../document/rich-builders.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import { fingerprint } from "../providers/core/sign.ts";
import { createLocalLimiter } from "../queue/limiter.ts";
import { type Connection, type Connections, renderingFor } from "./connections.ts";
import { type Prepared, prepare } from "./prepare.ts";
import type { Content } from "./request.ts";
import type { DeliverySettings } from "./settings.ts";

interface SampleDeps {
  connections: Connections;
  settings: DeliverySettings;
  redact: Redact;
}

export interface SampleResult {
  name: string;
  status: "ok" | "failing" | "unchecked";
  detail: string;
}

/** How long the long answer is on a channel with no limit. */
const UNLIMITED_LENGTH = 5000;
const SENTENCE = "This sentence is repeated until the answer no longer fits in one message. ";

function samplesFor(maxLength: number): Record<string, Content> {
  const paragraphs = Math.ceil(
    ((Number.isFinite(maxLength) ? maxLength : UNLIMITED_LENGTH) * 1.1) / (SENTENCE.length * 4),
  );
  const product = card({
    title: "Glass kettle",
    description: "A card",
    price: "€39",
    url: "https://example.com/kettle",
  });
  const buttons = actions([replyButton("A reply", "doctor"), linkButton("A link", "https://example.com/")]);
  return {
    styles: {
      markdown:
        "Patois test: **bold**, _italic_, ~~struck~~, `code`, [a link](https://example.com/) and a literal 2 \\* 3.",
    },
    table: { markdown: "| Plan | Price | Seats |\n|---|--:|--:|\n| Basic | €5 | 1 |\n| Team | €20 | 10 |" },
    card: { document: root([product]) },
    buttons: { document: root([paragraph("Two buttons:"), buttons]) },
    "long answer": {
      markdown: Array.from({ length: paragraphs }, () => SENTENCE.repeat(4).trim()).join("\n\n"),
    },
  };
}

/** Sends through one provider, one try for each message. The outbox would hide a refusal by sending plain text instead. */
class SampleSender {
  private readonly limiter = createLocalLimiter();
  private readonly deps: SampleDeps;
  private readonly connection: Connection;
  private readonly channel: string;
  private readonly recipient: Recipient;

  constructor(deps: SampleDeps, channel: string, recipient: Recipient) {
    this.deps = deps;
    this.channel = channel;
    this.recipient = recipient;
    [this.connection] = deps.connections.route(channel, undefined);
  }

  get maxLength(): number {
    const { channel, format } = renderingFor(this.connection, this.channel);
    return channel.formats[format]?.limits.length ?? Infinity;
  }

  prepare(content: Content): Prepared {
    const { channel, recipient, deps } = this;
    return prepare({ request: { channel, recipient, content } }, deps.connections, deps.settings);
  }

  /** Resolves with the platform's id for each message. */
  async send({ row, job, parts }: Prepared): Promise<(string | undefined)[]> {
    const { provider } = this.connection;
    const addresses = provider.addresses(job.recipient, this.channel);
    const { id, request_id } = row;
    const shared = {
      id,
      request_id,
      client_id: null,
      created_at: new Date().toISOString(),
      retries: 0,
      expires_at: null,
    };
    const ids = [];
    for (const [part, { message, to }] of parts.entries()) {
      await this.waitForRate();
      const delivery = { ...shared, part, parts: parts.length };
      const key = fingerprint(`${id} ${part}`).padEnd(24, "0");
      ids.push((await provider.send(message, addresses[to], { channel: this.channel, key, delivery })).id);
    }
    return ids;
  }

  async tryEdit(): Promise<Omit<SampleResult, "name">> {
    const { provider } = this.connection;
    if (!provider.edit) return { status: "unchecked", detail: "This provider cannot edit a message." };
    const [id] = await this.send(this.prepare({ markdown: "This message should be edited in a moment." }));
    if (!id) return { status: "failing", detail: "The platform gave no id for the message to edit." };
    const { job, parts } = this.prepare({ markdown: "This message **has been edited**." });
    await this.waitForRate();
    await provider.edit(id, parts[0]?.message, provider.addresses(job.recipient, this.channel)[0]);
    return { status: "ok", detail: "The edit was accepted." };
  }

  private async waitForRate(): Promise<void> {
    const { rate, chatRate } = this.connection;
    for (const [key, limit] of Object.entries({ rate, chatRate }))
      if (limit) await sleep(await this.limiter.take(key, limit, Infinity));
  }
}

function describeAccepted({ parts, job }: Prepared): string {
  const notes = [...new Set(job.notes?.map(({ code }) => code))];
  const accepted = parts.length === 1 ? "1 message accepted" : `${parts.length} messages accepted`;
  return notes.length > 0 ? `${accepted} (${notes.join(", ")})` : accepted;
}

/** Sends one of each kind of message, and says what the platform made of it. Throws for a bad channel or recipient. */
export async function sendSamples(
  deps: SampleDeps,
  channel: string,
  recipient: Recipient,
): Promise<SampleResult[]> {
  const sender = new SampleSender(deps, channel, recipient);
  const samples = Object.entries(samplesFor(sender.maxLength)).map(([name, content]) => ({
    name,
    prepared: sender.prepare(content),
  }));
  const results: SampleResult[] = [];
  async function record(name: string, attempt: () => Promise<Omit<SampleResult, "name">>): Promise<void> {
    const failed = ({ message, code }: Error & { code?: string }) =>
      ({
        status: "failing",
        detail: deps.redact(code ? `${message} (${code})` : message).slice(0, 500),
      }) as const;
    results.push({ name, ...(await attempt().catch(failed)) });
  }
  for (const { name, prepared } of samples)
    await record(name, () =>
      sender.send(prepared).then(() => ({ status: "ok", detail: describeAccepted(prepared) })),
    );
  await record("edit", () => sender.tryEdit());
  return results;
}
