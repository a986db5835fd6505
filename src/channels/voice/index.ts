import { paragraph } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { joinText, type TextFragment } from "../../layout/dialect/text-format.ts";
import type { Context, Format } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import { textOf } from "../../layout/runs.ts";
import { sentenceEnds } from "../../layout/split/boundaries.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { spellNumbers } from "./numbers.ts";
import { isSourcesHeading, withoutSources } from "./sources.ts";
import { speak } from "./speak.ts";

/** One thing to say. */
export interface VoiceMessage {
  text: string;
  ssml: string;
}

/** Deepgram's limit, the lowest of the speech services'. */
const MAX_TEXT_CHARACTERS = 2000;
/** Polly takes 3,000 outside tags and Google 5,000 with them. Twilio states both in single-byte characters. */
const MAX_ESCAPED_BYTES = 2800;

/** A top-level block as sentences, without any list of sources. */
function speakAnswer(node: Block, context: Context): string {
  const { state, report } = context;
  const heading = state.sourcesHeading;
  const rest = withoutSources(node, heading !== undefined);
  if (rest) {
    report("unspoken", "a list of sources");
    // The list may go on in the next block.
    if (heading !== undefined) state.sourcesHeading = rest.length === 0 ? "" : undefined;
    return rest.map((block) => speak(block, context)).join(" ");
  }
  const said = speak(node, context);
  const isLine = node.type === "paragraph" || node.type === "heading";
  const waits = isLine && state.taken.has("first sentence") && isSourcesHeading(said);
  state.sourcesHeading = waits ? said : undefined;
  return [heading, waits ? "" : said].filter(Boolean).join(" ");
}

/** The reply's first sentence is a message of its own, so that speech can start while the rest is written. */
function utterances(node: Block, context: Context): Block[] {
  const said = spellNumbers(speakAnswer(node, context), context.options);
  if (said === "" || context.state.taken.has("first sentence")) return [paragraph(said)];
  context.state.taken.add("first sentence");
  const [end = said.length] = sentenceEnds(said);
  return [paragraph(said.slice(0, end)), paragraph(said.slice(end))];
}

const speech: Format<VoiceMessage, TextFragment> = {
  traits: { styles: 0, views: { any: utterances } },
  limits: { length: MAX_TEXT_CHARACTERS, escaped: MAX_ESCAPED_BYTES },
  deltas: "sentence",

  write(piece, before) {
    const text = (before.length > 0 ? " " : "") + (piece.kind === "text" ? textOf(piece.runs) : "");
    // No character takes more than "&amp;" does, so short text needs no measuring.
    const escaped = text.length * 5 < MAX_ESCAPED_BYTES ? text.length : utf8Bytes(escapeHtml(text));
    return { piece, text, last: true, size: { length: text.length, escaped } };
  },

  assemble(fragments, { options: { locale } }) {
    const text = joinText(fragments);
    // These two are not characters in XML.
    const content = escapeHtml(text).replace(/[\uFFFE\uFFFF]/g, "");
    return {
      text,
      ssml: `<speak${locale ? ` xml:lang="${escapeAttribute(locale)}"` : ""}><p>${content}</p></speak>`,
    };
  },
};

export const voice: Channel<{ speech: Format<VoiceMessage> }, "speech"> = defineChannel({
  name: "voice",
  hint: {
    place: "a voice call",
    advice:
      "Speak the caller's language, in a few short sentences. Use no lists, tables, code or links, and name two or three options at most. Never mention other agents or routing.",
  },
  isSpoken: true,
  defaultActivity: "none",
  exclusiveOptions: ["numbers"],
  defaultFormat: "speech",
  formats: { speech },
});
