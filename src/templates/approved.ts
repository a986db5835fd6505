// WhatsApp's pre-approved templates. WhatsApp already holds their text, so a message carries only the values.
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

/** Lists each slot in order, with the component that it is a parameter of. */
function parametersOf(outline: readonly Outline[]): [Slot, Component][] {
  const parameters: [Slot, Component][] = [];
  let buttons = 0;
  function componentIn(directive: string): Component {
    if (directive === "action") return { type: "button", sub_type: "url", index: String(buttons - 1) };
    return { type: directive === "header" ? "header" : "body" };
  }
  function visit(node: Outline, directive: string): void {
    if (node.kind === "box") {
      for (const child of node.children) visit(child, node.name);
      return;
    }
    if (node.kind !== "prose")
      throw new TemplateError(
        node.span,
        "An approved template's text is fixed, so it can hold no condition, loop or partial.",
      );
    for (const chunk of node.lines.flat()) {
      if (typeof chunk !== "string") parameters.push([chunk, componentIn(directive)]);
      // Each link in an action is a button, and a slot belongs to the last one before it.
      else if (directive === "action") buttons += chunk.split("](").length - 1;
    }
  }
  for (const node of outline) visit(node, "");
  return parameters;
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
      const entry = components.get(key) ?? { ...component, parameters: [] };
      entry.parameters.push({ type: "text", text });
      components.set(key, entry);
      return [index + 1, text];
    });
    const language = { code: template_language ?? scope.filling.language.replace("-", "_") };
    const cloud = { type: "template", template: { name, language, components: [...components.values()] } };
    const twilio = { contentSid, contentVariables: JSON.stringify(Object.fromEntries(values)) };
    return { native: { ...(name && { cloud }), ...(contentSid && { twilio }) } };
  };
}
