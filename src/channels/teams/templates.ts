import type { TemplateSupport } from "../template-support.ts";

const SHOWN_FIELDS = new Set(["text", "pretext", "title", "footer", "fallback"]);

export const templates: TemplateSupport = {
  raw: "json",
  json: {
    toBodies(json) {
      if (json.type === "message") return { any: json };
      const card = { contentType: "application/vnd.microsoft.card.adaptive", content: json };
      return { any: { type: "message", attachments: [card] } };
    },
    encoderFor(key, parent, { inMarkdown }) {
      // A `value` beside a `title` is a fact, which is shown. Any other is a payload that Teams sends back.
      const isShown = SHOWN_FIELDS.has(key) || (key === "value" && "title" in parent);
      const readsMarkdown = !parent.type || parent.type === "TextBlock" || parent.type === "message";
      return isShown && readsMarkdown ? inMarkdown : undefined;
    },
    maxBytes: 40_000,
  },
};
