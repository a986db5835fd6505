import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { codePoints } from "../../layout/measure.ts";
import { viewsIn } from "../../layout/rich/view.ts";
import { CHAT_ADVICE, type Channel, defineChannel } from "../channel.ts";
import { type Attachment, PROPS_CHARACTERS, views } from "./attachments.ts";
import { dialect } from "./dialect.ts";

export interface MattermostMessage {
  message: string;
  props?: { attachments: Attachment[] };
}

const MESSAGE_CODE_POINTS = 16_383;

export const mattermost: Channel<{ markdown: Format<MattermostMessage> }, "markdown"> = defineChannel({
  name: "mattermost",
  addressField: "channel_id",
  hint: { place: "Mattermost", advice: `${CHAT_ADVICE} So do headings and tables.` },
  recipientFields: ["root_id"],
  defaultFormat: "markdown",
  formats: {
    markdown: textFormat({
      dialect,
      limit: MESSAGE_CODE_POINTS,
      measure: codePoints,
      views,
      limits: { props: PROPS_CHARACTERS },
      message(message, _context, parts) {
        const attachments = viewsIn<Attachment>(parts);
        return attachments.length > 0 ? { message, props: { attachments } } : { message };
      },
    }),
  },
});
