import { plainText } from "../../layout/dialect/plain.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import { viewsIn } from "../../layout/rich/view.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { captionDialect } from "./caption.ts";
import { type InstagramMessage, views, type WithText } from "./views.ts";

export interface InstagramCaption {
  caption: string;
}

const MESSAGE_BYTES = 1000;
const CAPTION_CHARACTERS = 2200;

const caption = textFormat({
  dialect: captionDialect,
  limit: CAPTION_CHARACTERS,
  message: (caption) => ({ caption }),
});

export const instagram: Channel<
  { message: Format<InstagramMessage>; caption: Format<InstagramCaption> },
  "message"
> = defineChannel({
  name: "instagram",
  addressField: "instagram_id",
  hint: { place: "Instagram", advice: "There is no formatting. Answer in a few short sentences." },
  lengthUnit: { message: "bytes" },
  defaultFormat: "message",
  formats: {
    message: textFormat({
      dialect: plainText,
      limit: MESSAGE_BYTES,
      measure: utf8Bytes,
      views,
      buttonsLast: true,
      message: (text, _context, parts) => ({ message: viewsIn<WithText>(parts)[0]?.(text) ?? { text } }),
    }),
    // Spaces stay narrow beside monospace letters, so columns would not line up.
    caption: { ...caption, traits: { ...caption.traits, monospace: false } },
  },
});
