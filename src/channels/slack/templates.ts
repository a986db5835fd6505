import { escapeHtml } from "../../layout/html.ts";
import type { Encode, Encoders, TemplateSupport } from "../template-support.ts";

const SHOWN_FIELDS = new Set(["text", "pretext", "title", "footer", "fallback"]);
const MAY_BE_MARKUP = /[*_~`]|^\s*[->\d]|\n/;
/** Text that ends inside an unclosed `<link` or `<@mention`. */
const OPEN_BRACKET = /<((?:https?:|mailto:|tel:|[@#!])[^<>|\s]*|)$/;

function inMrkdwn({ inUrl, renderText }: Encoders): Encode {
  return (value, before, refuse) => {
    const target = OPEN_BRACKET.exec(before)?.[1];
    if (target !== undefined) {
      // In a mention that the author opened, the value can only be an id.
      const isMention = /^[@#!]/.test(target);
      return isMention ? value.replace(/\W/g, "") : escapeHtml(inUrl(value, target, refuse));
    }
    if (!MAY_BE_MARKUP.test(value)) return escapeHtml(value);
    const messages = renderText(value, "mrkdwn") as { text: string }[];
    return messages.map(({ text }) => text).join("\n");
  };
}

export const templates: TemplateSupport = {
  // A template's Markdown gets mrkdwn sections, and not the channel's default of rich text.
  format: "sections",
  raw: "json",
  json: {
    toBodies: (json) => ({ any: json }),
    encoderFor(key, parent, encoders) {
      const type = parent.type ?? "mrkdwn";
      if (type === "markdown") return (...given) => escapeHtml(encoders.inMarkdown(...given));
      // A `value` beside a `title` is shown to the reader. Any other is a payload that Slack sends back.
      const isShown = SHOWN_FIELDS.has(key) || (key === "value" && "title" in parent);
      return isShown && type === "mrkdwn" ? inMrkdwn(encoders) : undefined;
    },
    prepare(object) {
      // Without `verbatim`, Slack would turn "@here" in a value into a ping.
      const hasValues = object.type === "mrkdwn" && String(object.text).includes("{{");
      return hasValues ? { verbatim: true, ...object } : object;
    },
    limits: [
      { path: "blocks", max: 50 },
      { path: "text", max: 40_000 },
      { type: "header", path: "text.text", max: 150 },
      { type: "section", path: "text.text", max: 3000 },
      { type: "section", path: "fields", max: 10 },
      { type: "actions", path: "elements", max: 25 },
      { type: "context", path: "elements", max: 10 },
      { type: "button", path: "text.text", max: 75 },
      { type: "button", path: "value", max: 2000 },
      { type: "button", path: "url", max: 3000 },
    ],
  },
};
