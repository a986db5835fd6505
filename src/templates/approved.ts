// WhatsApp's approved templates. It has the text, and is sent only the values.
import type { Filled } from "./filled.ts";
import type { Frontmatter } from "./frontmatter.ts";
import type { Outline } from "./language/outline.ts";
import { type Fill, fillText, type Slot } from "./language/slots.ts";
import { type Span, TemplateError } from "./source.ts";

interface Component {
  type: "header" | "body" | "button";
  sub_type?: "url";
  index?: string;
}

/** Each slot in order, with the component that it is a parameter of. */
function parametersOf(outline: readonly Outline[]): [Slot, Component][] {
  let buttons = 0;
  const under = (nodes: readonly Outline[], box: string): [Slot, Component][] =>
    nodes.flatMap((node) => {
      if (node.kind === "box") return under(node.children, node.name);
      if (node.kind !== "prose")
        throw new TemplateError(
          node.span,
          "An approved template's text is fixed, so it can hold no condition, loop or partial.",
        );
      return node.lines.flat().flatMap((part): [Slot, Component][] => {
        if (typeof part !== "string")
          return [
            [
              part,
              box === "action"
                ? { type: "button", sub_type: "url", index: String(buttons - 1) }
                : { type: box === "header" ? box : "body" },
            ],
          ];
        if (box === "action") buttons += part.split("](").length - 1;
        return [];
      });
    });
  return under(outline, "");
}

export function approvedTemplate(
  settings: Frontmatter,
  outline: readonly Outline[],
  span: Span,
): Fill<Filled> {
  const { template_name: name, template_language, content_sid: contentSid } = settings;
  if (!name && !contentSid)
    throw new TemplateError(span, "An approved template needs template_name or, for Twilio, content_sid.");
  const slots = parametersOf(outline);
  return (scope) => {
    const components = new Map<string, Component & { parameters: object[] }>();
    const values = slots.map(([slot, component], index) => {
      const line = fillText([slot], scope).replace(/\s+/g, " ").trim();
      if (!line)
        throw new TemplateError(slot.span, "WhatsApp refuses an empty parameter.", "template/render-error");
      const text = component.type === "button" ? encodeURIComponent(line.toWellFormed()) : line;
      const key = component.type + component.index;
      const own = components.get(key) ?? { ...component, parameters: [] };
      own.parameters.push({ type: "text", text });
      components.set(key, own);
      return [index + 1, text];
    });
    const language = { code: template_language ?? scope.filling.language.replace("-", "_") };
    const cloud = { type: "template", template: { name, language, components: [...components.values()] } };
    const twilio = { contentSid, contentVariables: JSON.stringify(Object.fromEntries(values)) };
    return { native: { ...(name && { cloud }), ...(contentSid && { twilio }) } };
  };
}
