import { plainText } from "../../layout/dialect/plain.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { type Channel, defineChannel } from "../channel.ts";

/** Plain text with no markup and no length limit. */
export interface TextMessage {
  text: string;
}

export const text: Channel<{ plain: Format<TextMessage> }, "plain"> = defineChannel({
  name: "text",
  hint: {
    place: "a plain-text client",
    advice: "Formatting is removed, so let the words carry the meaning.",
  },
  defaultActivity: "none",
  defaultFormat: "plain",
  formats: {
    plain: {
      ...textFormat({ dialect: plainText, limit: Infinity, message: (text) => ({ text }) }),
      deltas: "word",
    },
  },
});
