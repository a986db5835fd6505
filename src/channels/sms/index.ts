import type { Report } from "../../document/notes.ts";
import { plainText, separateAddresses } from "../../layout/dialect/plain.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { isProse, type TextRun, withText } from "../../layout/runs.ts";
import { withPlainScripts } from "../../read/math/ascii.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { asGsm, maxGsmLength, ucs2Segments } from "./gsm.ts";

/** One SMS, with its encoding and the number of segments that a carrier bills for. Only `body` is sent. */
export interface SmsMessage {
  body: string;
  encoding: "GSM-7" | "UCS-2";
  segments: number;
}

/** Twilio's limit for one concatenated message. */
const MAX_BODY_CHARACTERS = 1600;

const MATH_CHARACTER = /[×²³¹\u2070-\u208E]/;

/** "m²" as "m^2" and "2×3" as "2*3", if nothing else in the run needs UCS-2. */
function withTypedMath(item: TextRun, report: Report): TextRun {
  if (!MATH_CHARACTER.test(item.text) || !isProse(item)) return item;
  const typed = withPlainScripts(item.text).replace(/(?<=\d ?)×(?= ?\d)/g, "*");
  if (!asGsm(typed)) return item;
  report("characters-replaced", "maths by its typed form");
  return withText(item, typed);
}

const plain = textFormat<SmsMessage>({
  // One character outside GSM-7 more than doubles the cost, so the markers are ASCII.
  dialect: {
    ...plainText,
    prepare: (runs, report) => separateAddresses(runs.map((item) => withTypedMath(item, report))),
    indent: "  ",
    markers: {
      bullets: ["-"],
      done: "[x]",
      todo: "[ ]",
      rule: "---",
      tones: { info: "", success: "", warning: "!", danger: "!" },
      steps: { pending: "[ ]", running: "[...]", done: "[x]", failed: "[!]" },
    },
  },
  limit: MAX_BODY_CHARACTERS,
  // Whether GSM-7 substitutes are used depends on the whole message, so measure each fragment at its
  // longest.
  measure: maxGsmLength,
  billed: true,
  asciiMath: true,
  namesStrike: true,
  message(text, { report }) {
    const gsm = asGsm(text);
    if (gsm && gsm.body !== text)
      report("characters-replaced", "typographic characters by their GSM-7 twins");
    return gsm ?? { body: text, encoding: "UCS-2", segments: ucs2Segments(text) };
  },
});

/** Carriers and SMS services act on these themselves. */
export const OPT_OUT_WORDS: readonly string[] =
  "stop stopall unsubscribe cancel end quit revoke optout".split(" ");

export const sms: Channel<{ plain: Format<SmsMessage> }, "plain"> = defineChannel({
  name: "sms",
  addressField: "phone",
  hint: {
    place: "SMS",
    advice:
      "There is no formatting, and every 160 characters cost money. Answer in a sentence or two, with no emoji.",
  },
  optOutWords: OPT_OUT_WORDS,
  defaultActivity: "none",
  templates: { hasSegments: true },
  defaultFormat: "plain",
  formats: { plain },
});
