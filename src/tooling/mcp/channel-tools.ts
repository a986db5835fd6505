import { z } from "zod";
import { render } from "../../render/render.ts";
import { findChannel } from "../../render/target.ts";
import { CHANNEL_NAMES, channelNamed } from "../../templates/channels.ts";
import { limitsOf } from "../limits.ts";
import { defineTool, fields, type McpTool } from "./tool.ts";

const channel = z.string().describe(`One of ${CHANNEL_NAMES.join(", ")}.`);

export const CHANNEL_TOOLS: McpTool[] = [
  defineTool({
    name: "patois_render_markdown",
    summary:
      "Turns any Markdown into a channel's request bodies, with a note for all that was degraded or cut.",
    input: {
      markdown: z.string(),
      channel,
      options: fields.optional().describe("Such as format, maxLength, numbering, tables, cards and subject."),
    },
    run: (input) => render(input.markdown, findChannel(channelNamed(input.channel)), input.options),
  }),
  defineTool({
    name: "patois_channel_limits",
    summary: "Gives a channel's formats, and the limits of one message in each.",
    input: { channel },
    run(input) {
      const found = findChannel(channelNamed(input.channel));
      return { channel: found.name, formats: limitsOf(found) };
    },
  }),
];
