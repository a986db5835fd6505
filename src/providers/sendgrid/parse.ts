// The form that Inbound Parse posts, with "POST the raw, full MIME message" turned on.
import { type InboundEvent, ignored, routine } from "../core/events.ts";
import { jsonOf, type WebhookRequest } from "../core/inbound.ts";
import { domainOf, type Verdict } from "../core/mail/authentication.ts";
import { type Arrival, readMail, tooLarge } from "../core/mail/read.ts";

/**
 * The form's fields, a character for each byte, since a mail may be in any charset. SendGrid's boundary is always the
 * same, so a mail could contain it, and so add a `dkim` field or end the form before the real one. A general parser
 * would accept both. This gives nothing for either.
 */
function fieldsOf({ headers, body }: WebhookRequest): Map<string, string> | undefined {
  const boundary = /boundary="?([^";\s]+)/i.exec(headers["content-type"] ?? "")?.[1];
  const [, ...parts] = `\r\n${body.toString("latin1")}`.split(`\r\n--${boundary}`);
  if (parts.pop()?.trim() !== "--") return undefined;
  const fields = new Map<string, string>();
  for (const part of parts) {
    const headEnd = part.indexOf("\r\n\r\n");
    const name = /; name="([^"]+)"/.exec(part.slice(0, Math.max(headEnd, 0)))?.[1];
    if (!part.startsWith("\r\n") || name === undefined || fields.has(name)) return undefined;
    fields.set(name, part.slice(headEnd + 4));
  }
  return fields;
}

/** `dkim` reads like `{@example.com : pass, @other.example : fail}`. */
function dkimVerdicts(field = ""): Verdict[] {
  const entries = field
    .trim()
    .replace(/^\{|\}$/g, "")
    .split(",");
  const matches = entries.map((entry) => /^\S*@([\w.-]+) : (\w+)$/.exec(entry.trim().slice(0, 400)));
  // A signature names its own domain, so one entry that is out of shape may have made up the others.
  if (matches.includes(null)) return [];
  return matches.map((match) => ({
    method: "dkim",
    result: match?.[2] ?? "",
    domain: domainOf(match?.[1] ?? ""),
  }));
}

function envelopeSenderOf(field = ""): string | undefined {
  try {
    const { from } = jsonOf<{ from?: unknown }>(Buffer.from(field, "latin1"));
    return typeof from === "string" ? from : undefined;
  } catch {
    return undefined;
  }
}

/** SendGrid writes no Authentication-Results, so any in the mail is the sender's own, and is not read. */
export async function readParsePost(
  request: WebhookRequest,
  arrival: Omit<Arrival, "trust">,
  maxBytes: number,
): Promise<InboundEvent> {
  const fields = fieldsOf(request);
  if (!fields) return ignored("its form is malformed");
  const source = fields.get("email");
  if (source === undefined)
    return ignored('it is not raw: turn on "POST the raw, full MIME message" in the Inbound Parse settings');
  if (source.length > maxBytes) return tooLarge(maxBytes);
  const envelopeSender = envelopeSenderOf(fields.get("envelope"));
  if (envelopeSender === "") return routine("it is a bounce or a report");
  const spf = {
    method: "spf",
    result: fields.get("SPF")?.trim() ?? "",
    domain: domainOf(envelopeSender ?? ""),
  };
  const verdicts = [spf, ...dkimVerdicts(fields.get("dkim"))];
  return readMail(Buffer.from(source, "latin1"), { ...arrival, trust: { verdicts } });
}
