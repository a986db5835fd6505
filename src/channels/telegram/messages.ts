import { paragraph } from "../../document/builders.ts";
import type { Block, MediaKind } from "../../document/nodes.ts";
import type { Context, Format, Shown, Views } from "../../layout/format.ts";
import { layOut } from "../../layout/lay-out.ts";
import { fetchable, promptFor } from "../../layout/rich/buttons.ts";
import { cardText, partsOf } from "../../layout/rich/card-parts.ts";
import { view, viewsIn } from "../../layout/rich/view.ts";
import { split } from "../../layout/split/splitter.ts";
import {
  type EntityPart,
  entities,
  type FormattedText,
  joinParts,
  type TelegramEntity,
  traits,
} from "./entities.ts";
import { type KeyboardButton, keyboardOf } from "./keyboard.ts";

interface Keyboard {
  reply_markup?: { inline_keyboard: KeyboardButton[][] };
}

type File = { photo: string } | { video: string } | { audio: string } | { document: string };

/** For `sendMessage` if it has `text`, and otherwise for the method of its file: `sendPhoto` and so on. */
export type TelegramBody<Text, Caption> = Keyboard &
  (({ text: string } & Text) | ({ text?: undefined; caption?: string } & File & Caption));

export type TelegramMessage = TelegramBody<
  { entities: TelegramEntity[] },
  { entities?: undefined; caption_entities?: TelegramEntity[] }
>;
export type TelegramMarkupMessage<Mode> = TelegramBody<{ parse_mode: Mode }, { parse_mode?: Mode }>;

interface Attachment {
  keyboard?: KeyboardButton[][];
  file?: File;
  caption?: FormattedText;
}

const CAPTION_CODE_POINTS = 1024;
/** Telegram takes any other only as an upload. */
const FETCHED_DOCUMENT = /\.(?:pdf|zip)(?:[?#]|$)/i;

function withCaption(
  kind: MediaKind,
  url: string,
  blocks: Block[],
  keyboard: KeyboardButton[][],
  context: Context,
): Shown<Attachment> {
  const inner = { ...context, traits };
  const limits = { ...context.limits, length: Infinity };
  const [parts = [], ...overflow] = split(layOut(blocks, inner), entities, inner, limits) as EntityPart[][];
  const length = parts.reduce((sum, part) => sum + part.size.length, 0);
  if (length > CAPTION_CODE_POINTS || overflow.length > 0) return undefined;
  const file = { [kind === "image" ? "photo" : kind === "file" ? "document" : kind]: url } as File;
  return [view({ file, keyboard, caption: joinParts(parts) }, "alone", { length })];
}

const views: Views<Attachment> = {
  actions({ children }, { phrases }) {
    const keyboard = keyboardOf(children);
    return keyboard && [view({ keyboard }, "under", { length: 0 }, { prompt: promptFor(children, phrases) })];
  },

  media({ kind, url, alt }, context) {
    const link = kind !== "file" || FETCHED_DOCUMENT.test(url) ? fetchable(url) : undefined;
    return link ? withCaption(kind, link, [paragraph(alt ?? "")], [], context) : undefined;
  },

  card(card, context) {
    const parts = partsOf(card, context.phrases);
    const keyboard = parts && keyboardOf(parts.buttons);
    if (!parts || !keyboard) return undefined;
    if (parts.image) return withCaption("image", parts.image, cardText(parts, true), keyboard, context);
    return [...cardText(parts, true), { type: "actions", children: parts.buttons }];
  },
};

/** `write` gives a text's fields in one parse mode, under the names for a message or for a caption. */
export function messageFormat<Message>(
  write: (formatted: FormattedText, isCaption: boolean) => object,
): Format<Message, EntityPart> {
  return {
    ...entities,
    traits: { ...traits, views, buttonsLast: true },
    assemble(parts) {
      const [{ keyboard, file, caption } = {}] = viewsIn<Attachment>(parts);
      const body = file
        ? { ...file, ...(caption?.text && write(caption, true)) }
        : write(joinParts(parts), false);
      return (keyboard?.length ? { ...body, reply_markup: { inline_keyboard: keyboard } } : body) as Message;
    },
  };
}
