import { PatoisError } from "../../base/errors.ts";
import type { Button, Header, Heading } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import { containsType } from "../../document/walk.ts";
import { plainText } from "../../layout/dialect/plain.ts";
import { type TextFragment, textFormat } from "../../layout/dialect/text-format.ts";
import type { Context, Format, PushPlatforms, ViewResult, Views } from "../../layout/format.ts";
import { asJson, shorten, utf8Bytes } from "../../layout/measure.ts";
import type { View } from "../../layout/pieces.ts";
import { fetchableUrl } from "../../layout/rich/buttons.ts";
import { view, viewsIn } from "../../layout/rich/view.ts";
import { cleanText } from "../../read/clean.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { apsOf, fcmOf, recordOf, textsOf, webOf } from "./platforms.ts";

/** A notification that fits every push service. */
export interface PushMessage {
  title: string;
  body: string;
}

/** The `message` of an FCM v1 request, without its token or topic. */
export interface FcmMessage {
  notification: { title?: string; body: string; image?: string };
  data?: Record<string, string>;
}

/** The payload of an APNs request. */
export interface ApnsMessage {
  aps: { alert: { title?: string; body: string }; "mutable-content"?: 1 };
  /** For the app's notification service extension to fetch. */
  image?: string;
  url?: string;
}

/** For a service worker to pass to `showNotification`. */
export interface WebPushMessage extends PushMessage {
  image?: string;
  data?: { url?: string };
}

interface Notification extends PushMessage {
  image?: string;
  /** Where a tap leads. */
  url?: string;
}

/** The fields that a view adds to the notification. `words` become the body if there is no other text. */
type Slot = Partial<Notification> & { words?: string };

/** FCM and APNs allow 4,096 bytes for the whole payload, keys included. An FCM topic allows half of that. */
const MAX_FCM_BYTES = 4096;
const MAX_FCM_TOPIC_BYTES = 2048;
const MAX_APNS_BYTES = 4096;
/** Web Push allows 4,096 bytes, less the encryption's header, tag and delimiter. */
const MAX_WEB_PUSH_BYTES = 3993;
/** A longer heading is shown in the body, where it is not cut off. */
const MAX_TITLE_BYTES = 250;
const MAX_URL_BYTES = 500;
/** The least room that is worth having for the body: a word or two and an ellipsis. */
const MIN_BODY_BYTES = 16;

const jsonBytes = asJson(utf8Bytes);
const inline = (value: Slot): View<Slot>[] => [view(value, "inline", { length: 0 })];
const shortUrl = (url: string | undefined): string | undefined =>
  utf8Bytes(url ?? "") <= MAX_URL_BYTES ? fetchableUrl(url) : undefined;

/** Takes a slot of the notification, and returns false if it was taken already. */
function claim(slot: string, { state }: Context): boolean {
  if (state.taken.has(slot)) return false;
  state.taken.add(slot);
  return true;
}

function asTitle({ children }: Header | Heading, context: Context): ViewResult<Slot> {
  const title = inlineText(children).replace(/\s+/g, " ").trim();
  const isPlain = !containsType(children, ["link", "image", "inlineMath"]);
  if (!title || !isPlain || jsonBytes(title) > MAX_TITLE_BYTES || !claim("title", context)) return undefined;
  if (containsType(children, ["delete"]))
    context.report("style-removed", "struck-out text now reads as if it stood");
  return inline({ title });
}

const titleViews: Views<Slot> = {
  header: asTitle,
  // A heading further down is the title of a section, not of the whole.
  heading: (node, context) => (claim("start", context) ? asTitle(node, context) : undefined),
  any(node, context) {
    if (node.type !== "hero") claim("start", context);
    return undefined;
  },
};

const views: Views<Slot> = {
  ...titleViews,
  media({ kind, url, alt }, context) {
    const image = kind === "image" ? shortUrl(url) : undefined;
    return image && claim("image", context) ? inline({ image, words: alt }) : undefined;
  },
  actions({ children }, context) {
    const [first, ...others] = children as [Button, ...Button[]];
    const url = shortUrl(first.url);
    if (!url || !claim("url", context)) return undefined;
    context.report("rich-as-text", `a tap on the notification stands for "${first.label}"`);
    return [...inline({ url, words: first.label }), { type: "actions", children: others }];
  },
};

/** A reply is one notification, whose body is shortened until the whole payload fits. */
function pushFormat<Message>(
  bytes: number,
  views: Views,
  payload: (notification: Notification, platforms: PushPlatforms) => Message,
): Format<Message, TextFragment> {
  const format = textFormat({
    namesStrike: true,
    dialect: plainText,
    views,
    limit: Infinity,
    message(text, { options, limits, report }, fragments) {
      const given = cleanText(options.title ?? "", report)
        .replace(/\s+/g, " ")
        .trim();
      const slots = viewsIn<Slot>(fragments);
      const notification: Notification = Object.assign(
        { title: given, body: "" },
        ...slots.map(({ words, ...slot }) => slot),
      );
      if (jsonBytes(notification.title) > MAX_TITLE_BYTES) {
        notification.title = shorten(notification.title, MAX_TITLE_BYTES, jsonBytes);
        report("truncated", `a title holds ${MAX_TITLE_BYTES} bytes`);
      }
      const { platforms = {} } = options;
      const standIn = notification.title ? "" : slots.flatMap(({ words }) => words || []).join("\n");
      const whole = (text.trim() || standIn).replace(/\n\n\n+/g, "\n\n");
      const room = bytes - utf8Bytes(JSON.stringify(payload(notification, platforms)));
      if (room < MIN_BODY_BYTES && room < jsonBytes(whole))
        throw new PatoisError(
          "invalid-option",
          `platforms leaves no room for the text: a notification holds ${bytes} bytes, and has ${bytes - room} without it.`,
        );
      const fitted = shorten(whole, room, jsonBytes);
      const body = limits.length < room ? shorten(fitted, limits.length, utf8Bytes) : fitted;
      if (body !== whole) report("truncated", `a notification holds ${Math.min(bytes, limits.length)} bytes`);
      return payload({ ...notification, body }, platforms);
    },
  });
  return { ...format, single: true, payloadBytes: bytes };
}

const alertOf = ({ title, body }: PushMessage): { title?: string; body: string } =>
  title ? { title, body } : { body };

function toFcm(notification: Notification, platforms: PushPlatforms): FcmMessage {
  const { image, url } = notification;
  const data = { ...textsOf(platforms.data), ...(url && { url }) };
  return {
    notification: { ...alertOf(notification), ...(image && { image }) },
    ...((url || platforms.data) && { data }),
    ...fcmOf(platforms, image, data),
  };
}

function toApns(notification: Notification, platforms: PushPlatforms): ApnsMessage {
  const { image, url } = notification;
  const aps = apsOf(platforms, image);
  return {
    ...platforms.data,
    aps: { ...aps, alert: { ...recordOf(aps.alert), ...alertOf(notification) } },
    ...(image && { image }),
    ...(url && { url }),
  };
}

function toWebPush({ url, ...notification }: Notification, platforms: PushPlatforms): WebPushMessage {
  const web = webOf(platforms);
  return {
    ...web,
    ...notification,
    ...((url || platforms.data) && {
      data: { ...platforms.data, ...recordOf(web.data), ...(url && { url }) },
    }),
  };
}

export const push: Channel<
  {
    plain: Format<PushMessage>;
    fcm: Format<FcmMessage>;
    "fcm-topic": Format<FcmMessage>;
    apns: Format<ApnsMessage>;
    webpush: Format<WebPushMessage>;
  },
  "plain"
> = defineChannel({
  name: "push",
  addressField: "device_token",
  lengthUnit: "bytes of payload",
  exclusiveOptions: ["title"],
  // Each push service has a different body, so `push.json` has no `toBodies` and is rendered like Markdown.
  templates: { settings: ["title", "ios", "android", "web", "data"], isHeaderFirst: true, json: {} },
  defaultFormat: "plain",
  formats: {
    // Web Push is the tightest, so this fits inside any of the three.
    plain: pushFormat(MAX_WEB_PUSH_BYTES, titleViews, ({ title, body }, platforms) => ({
      title,
      body,
      ...platforms,
    })),
    fcm: pushFormat(MAX_FCM_BYTES, views, toFcm),
    "fcm-topic": pushFormat(MAX_FCM_TOPIC_BYTES, views, toFcm),
    apns: pushFormat(MAX_APNS_BYTES, views, toApns),
    webpush: pushFormat(MAX_WEB_PUSH_BYTES, views, toWebPush),
  },
});
