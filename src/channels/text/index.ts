import { plainText } from "../../layout/dialect/plain.ts";
import { textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { type Channel, defineChannel } from "../channel.ts";

export interface TextMessage {
  text: string;
}

export const text: Channel<{ plain: Format<TextMessage> }, "plain"> = defineChannel({
  name: "text",
  defaultFormat: "plain",
  formats: {
    plain: {
      ...textFormat({ dialect: plainText, limit: Infinity, message: (text) => ({ text }) }),
      deltas: "word",
    },
  },
});
