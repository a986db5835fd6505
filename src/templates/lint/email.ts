// What keeps an email out of the inbox, or makes it hard to read there.
import type { EmailMessage } from "../../channels/email/index.ts";
import type { Content, Root } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import { walkAst } from "../../document/walk.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import type { Span } from "../source.ts";
import type { Template } from "../template.ts";
import type { AddFinding } from "./finding.ts";

interface RenderedEmail {
  template: Template;
  document: Root;
  message: EmailMessage;
  preheader: string | undefined;
  isPromotional: boolean;
}

const SPAM =
  /\b(?:100% free|act now|buy now|cash bonus|click below|double your|earn money|free money|get rich|guaranteed income|limited time offer|no credit check|no obligation|once in a lifetime|risk[- ]free|you(?:'re| are) a winner|you have been selected)\b/i;
const VAGUE_LABELS = new Set([
  "click here",
  "tap here",
  "here",
  "this",
  "this link",
  "link",
  "read more",
  "more",
]);
const SHORTENER =
  /^https?:\/\/(?:bit\.ly|tinyurl\.com|t\.co|goo\.gl|ow\.ly|is\.gd|buff\.ly|cutt\.ly|rebrand\.ly|tiny\.cc)\//i;
const UNSUBSCRIBE = /unsub|opt.?out|preferences/i;
const GMAIL_MAX_BYTES = 102_000;

function lintEnvelope(
  { template, message: { subject, html }, preheader }: RenderedEmail,
  hasTitle: boolean,
  find: AddFinding,
): void {
  const atSubject = template.spanOf(["subject"]);
  const atPreheader = template.spanOf(["preheader"]);
  const length = [...subject].length;
  // A shared message.md needs no subject if it has a title to use as one.
  if (!template.settings.subject && (template.channel || !hasTitle))
    find("email/missing-subject", atSubject, "The email has no subject.");
  else if (length > 60)
    find(
      "email/subject-length",
      atSubject,
      `The subject has ${length} characters, and inboxes cut it at about 60.`,
    );
  if (!/\p{Ll}|\p{Lo}/u.test(subject) && /\p{Lu}{4}/u.test(subject))
    find("email/subject-all-caps", atSubject);
  if (/[!?]{2}|!.*!/.test(subject)) find("email/subject-excessive-punctuation", atSubject);
  if (!preheader) find("email/missing-preheader", atSubject);
  else if (preheader.length < 40 || preheader.length > 130)
    find(
      "email/preheader-length",
      atPreheader,
      `The preheader has ${preheader.length} characters, and 40 to 130 show best.`,
    );
  const bytes = utf8Bytes(html);
  if (bytes > GMAIL_MAX_BYTES)
    find(
      "email/size-limit",
      atSubject,
      `The HTML has ${bytes} bytes, and Gmail hides what is past ${GMAIL_MAX_BYTES}.`,
    );
}

function headingDepthOf(node: Content): number | undefined {
  if (node.type === "header") return 1;
  return node.type === "heading" ? node.depth : undefined;
}

export function lintEmail(email: RenderedEmail, find: AddFinding): void {
  const { template, document, message } = email;
  const { source } = template;
  /** Where some text is written, unless it came from the data or a partial. */
  const at = (text: string): Span => {
    const start = source.text.indexOf(text);
    return start < 0 ? { source, start: 0, end: 0 } : { source, start, end: start + text.length };
  };
  const nodes: Content[] = [];
  walkAst(document, (node) => {
    nodes.push(node);
  });
  lintEnvelope(
    email,
    nodes.some(({ type }) => type === "header" || type === "heading"),
    find,
  );

  const images = nodes.flatMap((node) =>
    node.type === "image" || (node.type === "media" && node.kind === "image") ? node : [],
  );
  const links = nodes.flatMap((node) => {
    if (node.type === "button") return { label: node.label, url: node.url ?? "" };
    return node.type === "link" ? { label: inlineText(node.children), url: node.url } : [];
  });
  const words = nodes.flatMap((node) => (node.type === "text" ? node.value : [])).join(" ");
  if (images.some(({ alt }) => !alt?.trim())) find("email/missing-alt", at("![]"));
  if (words.length < images.length * 100) find("email/text-to-image-ratio", at("!["));
  if (links.length > 10 && words.split(/\s+/).length < links.length * 5) find("email/link-density", at("]("));
  for (const { label, url } of links) {
    if (VAGUE_LABELS.has(label.trim().toLowerCase()))
      find("email/link-text-quality", at(`[${label}]`), `"${label}" does not say where the link leads.`);
    const [shortener] = SHORTENER.exec(url) ?? [];
    if (shortener) find("email/url-shortener", at(shortener));
  }

  let level: number | undefined;
  for (const node of nodes) {
    const depth = headingDepthOf(node);
    if (depth && level && depth > level + 1)
      find(
        "email/heading-hierarchy",
        at(`${"#".repeat(depth)} `),
        `A level ${depth} heading follows a level ${level}.`,
      );
    level = depth ?? level;
  }
  const [spam] = SPAM.exec(`${message.subject} ${words}`) ?? [];
  if (spam) find("email/spam-words", at(spam), `Spam filters count "${spam}".`);
  const [shouted] = /(?<!\p{L})(?:\p{Lu}{2,40}[ ,.!]+){4}\p{Lu}{2,40}/u.exec(words) ?? [];
  if (shouted) find("email/all-caps-body", at(shouted));
  const offers = [...links.flatMap(({ label, url }) => [label, url]), ...Object.keys(message.headers ?? {})];
  if (email.isPromotional && !offers.some((text) => UNSUBSCRIBE.test(text)))
    find("email/missing-unsubscribe", at("::: footer"));
}
