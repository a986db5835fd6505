import type { Heading } from "../../document/nodes.ts";
import { inlineText } from "../../document/plain-text.ts";
import type { Button, Header } from "../../document/rich-nodes.ts";
import { plainText } from "../../layout/dialect/plain.ts";
import { type TextPart, textFormat } from "../../layout/dialect/text-format.ts";
import type { Context, Format, PushPlatforms } from "../../layout/format.ts";
import { asJson, shorten, utf8Bytes } from "../../layout/measure.ts";
import { fetchable } from "../../layout/rich/buttons.ts";
import { type Shown, type View, type Views, view, viewsIn } from "../../layout/rich/view.ts";
import { cleanText } from "../../read/clean.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { apsOf, fcmOf, webOf } from "./platforms.ts";

export interface PushMessage {
  title: string;
  body: string;
}

export interface FcmMessage {
  notification: { title?: string; body: string; image?: string };
  data?: Record<string, string>;
}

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

const FCM_BYTES = 4096;
const FCM_TOPIC_BYTES = 2048;
const APNS_BYTES = 4096;
/** 4096 less the encryption's header, tag and delimiter. */
const WEB_PUSH_BYTES = 3993;
/** A longer heading is shown in the body, where it is not cut off. */
const TITLE_BYTES = 250;
const URL_BYTES = 500;

const jsonBytes = asJson(utf8Bytes);
const inline = (value: Partial<Notification>): View<Partial<Notification>>[] => [
  view(value, "inline", { length: 0 }),
];
const shortUrl = (url: string | undefined): string | undefined =>
  utf8Bytes(url ?? "") <= URL_BYTES ? fetchable(url) : undefined;

/** Whether nothing has taken this slot of the notification yet. */
function claim(slot: string, { state }: Context): boolean {
  return !state.taken.has(slot) && !!state.taken.add(slot);
}

function asTitle({ children }: Header | Heading, context: Context): Shown<Partial<Notification>> {
  const title = inlineText(children).replace(/\s+/g, " ").trim();
  const isPlain = children.every(
    (node) => node.type !== "link" && node.type !== "image" && node.type !== "inlineMath",
  );
  return title && isPlain && jsonBytes(title) <= TITLE_BYTES && claim("title", context)
    ? inline({ title })
    : undefined;
}

const titleViews: Views<Partial<Notification>> = {
  header: asTitle,
  // A heading further down is the title of a section, not of the whole.
  heading: (node, context) => (claim("start", context) ? asTitle(node, context) : undefined),
  any(node, context) {
    if (node.type !== "hero") claim("start", context);
    return undefined;
  },
};

const views: Views<Partial<Notification>> = {
  ...titleViews,
  media({ kind, url }, context) {
    const image = kind === "image" ? shortUrl(url) : undefined;
    return image && claim("image", context) ? inline({ image }) : undefined;
  },
  actions({ children }, context) {
    const [first, ...others] = children as [Button, ...Button[]];
    const url = shortUrl(first.url);
    if (!url || !claim("url", context)) return undefined;
    context.report("rich-as-text", `a tap on the notification stands for "${first.label}"`);
    return [...inline({ url }), { type: "actions", children: others }];
  },
};

/** A reply is one notification, whose body is shortened until the whole payload fits. */
function pushFormat<Message>(
  bytes: number,
  own: Views,
  payload: (notification: Notification, platforms: PushPlatforms) => Message,
): Format<Message, TextPart> {
  const format = textFormat({
    dialect: plainText,
    views: own,
    limit: Infinity,
    message(text, { options, limits, report }, parts) {
      const given = shorten(
        cleanText(options.title ?? "", report)
          .replace(/\s+/g, " ")
          .trim(),
        TITLE_BYTES,
        jsonBytes,
      );
      const notification: Notification = Object.assign({ title: given, body: "" }, ...viewsIn<object>(parts));
      const { platforms = {} } = options;
      const whole = text.trim().replace(/\n{3,}/g, "\n\n");
      const room = bytes - utf8Bytes(JSON.stringify(payload(notification, platforms)));
      const body = shorten(shorten(whole, room, jsonBytes), limits.length, utf8Bytes);
      if (body !== whole) report("truncated", `a notification holds ${Math.min(bytes, limits.length)} bytes`);
      return payload({ ...notification, body }, platforms);
    },
  });
  return { ...format, single: true, payloadBytes: bytes };
}

const alertOf = ({ title, body }: PushMessage): { title?: string; body: string } =>
  title ? { title, body } : { body };

/** FCM takes only strings. */
const textsOf = (data: object = {}): Record<string, string> =>
  Object.fromEntries(
    Object.entries(data).map(([name, value]) => [
      name,
      typeof value === "string" ? value : JSON.stringify(value),
    ]),
  );

function toFcm(notification: Notification, platforms: PushPlatforms): FcmMessage {
  const { image, url } = notification;
  const data = { ...textsOf(platforms.data), ...(url && { url }) };
  return {
    notification: { ...alertOf(notification), ...(image && { image }) },
    ...((url || platforms.data) && { data }),
    ...fcmOf(platforms, image),
  };
}

function toApns(notification: Notification, platforms: PushPlatforms): ApnsMessage {
  const { image, url } = notification;
  return {
    ...platforms.data,
    aps: { ...apsOf(platforms, image), alert: alertOf(notification) },
    ...(image && { image }),
    ...(url && { url }),
  };
}

function toWebPush({ url, ...notification }: Notification, platforms: PushPlatforms): WebPushMessage {
  return {
    ...webOf(platforms),
    ...notification,
    ...((url || platforms.data) && { data: { ...platforms.data, ...(url && { url }) } }),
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
  defaultFormat: "plain",
  formats: {
    // Web Push is the tightest, so this fits inside any of the three.
    plain: pushFormat(WEB_PUSH_BYTES, titleViews, ({ title, body }, platforms) => ({
      title,
      body,
      ...platforms,
    })),
    fcm: pushFormat(FCM_BYTES, views, toFcm),
    "fcm-topic": pushFormat(FCM_TOPIC_BYTES, views, toFcm),
    apns: pushFormat(APNS_BYTES, views, toApns),
    webpush: pushFormat(WEB_PUSH_BYTES, views, toWebPush),
  },
});
