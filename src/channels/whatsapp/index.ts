import type { Dialect } from "../../layout/dialect/dialect.ts";
import { plainText } from "../../layout/dialect/plain.ts";
import { singleMarker } from "../../layout/dialect/single-marker.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { type Channel, defineChannel } from "../channel.ts";

export interface WhatsAppTextMessage {
  type: "text";
  text: { body: string };
}

export interface TwilioWhatsAppMessage {
  body: string;
}

const BODY_CHARACTERS = 4096;
const TWILIO_BODY_CHARACTERS = 1600;

// WhatsApp draws "- " as a bullet, but only at the start of a line.
const dialect: Dialect = { ...singleMarker, indent: "    ", markers: { bullets: ["-", "◦", "▪"] } };

const message = (body: string): WhatsAppTextMessage => ({ type: "text", text: { body } });

export const whatsapp: Channel<
  {
    cloud: Format<WhatsAppTextMessage>;
    plain: Format<WhatsAppTextMessage>;
    twilio: Format<TwilioWhatsAppMessage>;
  },
  "cloud"
> = defineChannel({
  name: "whatsapp",
  defaultFormat: "cloud",
  formats: {
    cloud: textFormat({ dialect, limit: BODY_CHARACTERS, billed: true, message }),
    plain: textFormat({ dialect: plainText, limit: BODY_CHARACTERS, billed: true, message }),
    twilio: textFormat({
      dialect,
      limit: TWILIO_BODY_CHARACTERS,
      billed: true,
      message: (body) => ({ body }),
    }),
  },
});
