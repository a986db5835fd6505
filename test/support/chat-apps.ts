// Each chat app from both sides: a strict fake of its API, and the signed webhooks that it would send.
//
// `app.send(gateway, event)` posts what a person does, in these terms. A fake takes those that its platform has.
//   text, id, user (7), at       What they wrote, the message's number, and who wrote it when. Every person has a name.
//   group                        "mention" or "aside", in a group.
//   thread                       The number of the message that opened the thread that it is in.
//   click                        A button's payload, with `text` as its label.
//   photo, album                 `photo: true` adds a PNG that can be downloaded. `album` names the album that it is in.
//   quote                        { id, text, user } replies to a person's message. { sent, text } replies to the
//                                bot's, by its key in `room.messages`. A fake passes on only what its platform does.
//   forward                      { text, name } passes on someone else's message.
//   link                         { label, url } puts an address behind that label in `text`.
//   location, contact, sticker   { latitude, longitude }, { name, phone }, and an emoji or a name.
//   form, order                  Answers by field, and { item, quantity }. With `click`, `form` submits Patois's own.
//   slash                        Sends `text` as the argument of a slash command.
//   edit, remove                 The number of the message to give `text`, or to delete.
//   stop                         Presses the platform's stop button.
//   unknown                      Does something that Patois has no turn for, such as reacting.
// `app.recipient` addresses a notification to user 7's private chat, and `room.reactions` has the bot's reactions.
// `app.pasteLength` is where the client splits a paste. A fake whose webhooks bring only some of this has `push`, which
// sends an event through its socket, and which `startApp(name, { listen: true })` uses in place of webhooks, except for
// the events that `needsWebhook` picks.

import { discord } from "./apps/discord.ts";
import { gchat } from "./apps/gchat.ts";
import { instagram } from "./apps/instagram.ts";
import { mattermost } from "./apps/mattermost.ts";
import { signal } from "./apps/signal.ts";
import { slack } from "./apps/slack.ts";
import { teams } from "./apps/teams.ts";
import { telegram } from "./apps/telegram.ts";
import { onTwilio } from "./apps/twilio.ts";
import { whatsapp } from "./apps/whatsapp.ts";

const APPS = {
  telegram,
  slack,
  discord,
  teams,
  gchat,
  whatsapp,
  instagram,
  mattermost,
  "twilio sms": onTwilio("sms"),
  "twilio whatsapp": onTwilio("whatsapp"),
};

/** Those that have webhooks. */
export const appNames = Object.keys(APPS);

const SOCKET_APPS = { signal };
export const allAppNames = [...appNames, ...Object.keys(SOCKET_APPS)];

/**
 * `settings` is the config for a gateway that answers there, and `send` posts one of the app's webhooks to it.
 * `as` names its provider and its entry of `channels`, so that one gateway can have two of a kind.
 */
export async function startApp(name, { config, channel: settings, listen, as, ...options } = {}) {
  const app = await (APPS[name] ?? SOCKET_APPS[name])(options);
  const { channel = name, type = name, path = channel } = app;
  /** When each message was first sent, which a redelivery keeps. Patois takes one that is dated long ago for an early one. */
  const sentAt = new Map();
  let count = 0;
  app.settings = {
    providers: { [type]: { config: { ...app.config, ...config }, rate: false, chat_rate: false } },
    channels: { [channel]: { ...(listen && app.push && { listen }), ...settings } },
  };
  if (as)
    app.settings = {
      providers: { [as]: { type, ...app.settings.providers[type] } },
      channels: { [as]: { channel, provider: as, ...app.settings.channels[channel] } },
    };
  app.send = async (gateway, given) => {
    const event = { id: ++count, ...(typeof given === "string" ? { text: given } : given) };
    if (!sentAt.has(event.id)) sentAt.set(event.id, Date.now());
    event.at ??= sentAt.get(event.id);
    if (listen && app.push && !app.needsWebhook?.(event)) return app.push(event, gateway);
    const address = `${gateway.url}/api/v1/webhooks/${as ?? path}`;
    const response = await fetch(address, { method: "POST", ...(await app.request(event, address)) });
    const text = await response.text();
    for (const [, bubble] of text.matchAll(/<Message>(.*?)<\/Message>/gs))
      app.show(bubble.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"));
    return { status: response.status, type: response.headers.get("content-type"), text };
  };
  return Object.assign(app, { channel, type });
}
