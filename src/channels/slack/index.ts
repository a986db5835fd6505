import type { Format } from "../../layout/format.ts";
import { type Channel, defineChannel } from "../channel.ts";
import type { SlackMessage } from "./blocks.ts";
import { mrkdwn, sections } from "./mrkdwn.ts";
import { richText } from "./rich-text.ts";

export const slack: Channel<
  { blocks: Format<SlackMessage>; sections: Format<SlackMessage>; mrkdwn: Format<{ text: string }> },
  "blocks"
> = defineChannel({
  name: "slack",
  defaultFormat: "blocks",
  formats: { blocks: richText, sections, mrkdwn },
});
