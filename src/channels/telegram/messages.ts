import { paragraph } from "../../document/builders.ts";
import type { Block, MediaKind } from "../../document/nodes.ts";
import type { Context, Format, ViewResult, Views } from "../../layout/format.ts";
import { layOut } from "../../layout/lay-out.ts";
import { fetchableUrl, promptFor } from "../../layout/rich/buttons.ts";
import { cardText, slotsOf } from "../../layout/rich/card-slots.ts";
import { view, viewsIn } from "../../layout/rich/view.ts";
import { split } from "../../layout/split/splitter.ts";
import {
  type EntityFragment,
  entities,
  type FormattedText,
  joinFragments,
  type TelegramEntity,
  traits,
} from "./entities.ts";
import { type KeyboardButton, keyboardOf } from "./keyboard.ts";
import { MEDIA_FIELDS } from "./media.ts";

interface Keyboard {
  reply_markup?: { inline_keyboard: KeyboardButton[][] };
}

type File = { photo: string } | { video: string } | { audio: string } | { document: string };

/** For `sendMessage` if it has `text`, and otherwise for the method of its file: `sendPhoto` and so on. */
export type TelegramBody<Text, Caption> = Keyboard &
  (
    | ({ text: string; link_preview_options?: { is_disabled: boolean } } & Text)
    | ({ text?: undefined; caption?: string } & File & Caption)
  );

/** A message as plain text with entities, which needs no escaping. */
export type TelegramMessage = TelegramBody<
  { entities: TelegramEntity[] },
  { entities?: undefined; caption_entities?: TelegramEntity[] }
>;
/** A message as HTML or MarkdownV2, with its `parse_mode`. */
export type TelegramMarkupMessage<Mode> = TelegramBody<{ parse_mode: Mode }, { parse_mode?: Mode }>;

interface Attachment {
  keyboard?: KeyboardButton[][];
  file?: File;
  caption?: FormattedText;
}

/** Telegram allows 1,024 code points in a caption, counted after parsing. */
const MAX_CAPTION_CODE_POINTS = 1024;
/** Telegram fetches only PDF and ZIP documents by URL. Other kinds must be uploaded. */
const FETCHED_DOCUMENT = /\.(?:pdf|zip)(?:[?#]|$)/i;

function withCaption(
  kind: MediaKind,
  url: string,
  blocks: Block[],
  keyboard: KeyboardButton[][],
  context: Context,
): ViewResult<Attachment> {
  const inner = { ...context, traits };
  const limits = { ...context.limits, length: Infinity };
  const [fragments = [], ...overflow] = split(
    layOut(blocks, inner),
    entities,
    inner,
    limits,
  ) as EntityFragment[][];
  const length = fragments.reduce((sum, fragment) => sum + fragment.size.length, 0);
  if (length > MAX_CAPTION_CODE_POINTS || overflow.length > 0) return undefined;
  const file = { [MEDIA_FIELDS[kind]]: url } as File;
  return [view({ file, keyboard, caption: joinFragments(fragments) }, "alone", { length })];
}

const views: Views<Attachment> = {
  actions({ children }, { phrases }) {
    const keyboard = keyboardOf(children);
    return keyboard && [view({ keyboard }, "under", { length: 0 }, { prompt: promptFor(children, phrases) })];
  },

  media({ kind, url, alt }, context) {
    const link = kind !== "file" || FETCHED_DOCUMENT.test(url) ? fetchableUrl(url) : undefined;
    return link ? withCaption(kind, link, [paragraph(alt ?? "")], [], context) : undefined;
  },

  card(card, context) {
    const slots = slotsOf(card, context.phrases);
    const keyboard = slots && keyboardOf(slots.buttons);
    if (!slots || !keyboard) return undefined;
    if (slots.image) return withCaption("image", slots.image, cardText(slots, true), keyboard, context);
    return [...cardText(slots, true), { type: "actions", children: slots.buttons }];
  },
};

/** `write` gives a text's fields in one parse mode, under the names for a message or for a caption. */
export function messageFormat<Message>(
  write: (formatted: FormattedText, isCaption: boolean) => object,
): Format<Message, EntityFragment> {
  return {
    ...entities,
    traits: { ...traits, views, buttonsLast: true },
    assemble(fragments, { options: { linkPreviews } }) {
      const [{ keyboard, file, caption } = {}] = viewsIn<Attachment>(fragments);
      const previews =
        linkPreviews === undefined ? undefined : { link_preview_options: { is_disabled: !linkPreviews } };
      const body = file
        ? { ...file, ...(caption?.text && write(caption, true)) }
        : Object.assign(write(joinFragments(fragments), false), previews);
      return (keyboard?.length ? { ...body, reply_markup: { inline_keyboard: keyboard } } : body) as Message;
    },
  };
}
