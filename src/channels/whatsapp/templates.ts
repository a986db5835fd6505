import type { TemplateSupport } from "../template-support.ts";

const FORMATTED_FIELDS = new Set(["body", "text", "caption"]);
const MAY_BE_MARKUP = /[*_~`]|^\s*[->\d]|\n/;

export const templates: TemplateSupport = {
  hasApprovedTemplates: true,
  json: {
    toBodies: (json) => ({ ["contentSid" in json ? "twilio" : "cloud"]: json }),
    encoderFor(key, parent, { renderText }) {
      // This is a parameter of an approved template, in which WhatsApp refuses line breaks.
      if (key === "text" && parent.type === "text") return (value) => value.replace(/\s+/g, " ");
      if (!FORMATTED_FIELDS.has(key)) return undefined;
      return (value) => {
        if (!MAY_BE_MARKUP.test(value)) return value;
        const messages = renderText(value, "twilio") as { body?: string }[];
        return messages.map(({ body }) => body).join("\n");
      };
    },
    limits: [
      { type: "text", path: "text.body", max: 4096 },
      { type: "interactive", path: "interactive.body.text", max: 1024 },
      { type: "interactive", path: "interactive.footer.text", max: 60 },
      { type: "button", path: "action.buttons", max: 3 },
      { type: "reply", path: "reply.title", max: 20 },
    ],
  },
};
