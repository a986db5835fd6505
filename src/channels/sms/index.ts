import { plainText } from "../../layout/dialect/plain.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { asGsm, maxGsmLength, ucs2Segments } from "./gsm.ts";

/** One SMS, with its encoding and the number of segments that a carrier bills for. */
export interface SmsMessage {
  body: string;
  encoding: "GSM-7" | "UCS-2";
  segments: number;
}

/** Twilio's limit for one concatenated message. */
const MAX_BODY_CHARACTERS = 1600;

const plain = textFormat<SmsMessage>({
  // One character outside GSM-7 more than doubles the cost, so the markers are ASCII.
  dialect: {
    ...plainText,
    indent: "  ",
    markers: {
      bullets: ["-"],
      done: "[x]",
      todo: "[ ]",
      rule: "---",
      tones: { info: "", success: "", warning: "!", danger: "!" },
    },
  },
  limit: MAX_BODY_CHARACTERS,
  // Whether GSM-7 substitutes are used depends on the whole message, so measure each fragment at its
  // longest.
  measure: maxGsmLength,
  billed: true,
  message(text, { report }) {
    const gsm = asGsm(text);
    if (gsm && gsm.body !== text)
      report("characters-replaced", "typographic characters by their GSM-7 twins");
    return gsm ?? { body: text, encoding: "UCS-2", segments: ucs2Segments(text) };
  },
});

export const sms: Channel<{ plain: Format<SmsMessage> }, "plain"> = defineChannel({
  name: "sms",
  addressField: "phone",
  hint: {
    place: "SMS",
    advice:
      "There is no formatting, and every 160 characters cost money. Answer in a sentence or two, with no emoji.",
  },
  defaultActivity: "none",
  templates: { hasSegments: true },
  defaultFormat: "plain",
  formats: { plain },
});
