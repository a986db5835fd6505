import type { Channel } from "./channel.ts";
import { discord } from "./discord/index.ts";
import { email } from "./email/index.ts";
import { gchat } from "./gchat/index.ts";
import { instagram } from "./instagram/index.ts";
import { mattermost } from "./mattermost/index.ts";
import { push } from "./push/index.ts";
import { signal } from "./signal/index.ts";
import { slack } from "./slack/index.ts";
import { sms } from "./sms/index.ts";
import { teams } from "./teams/index.ts";
import { telegram } from "./telegram/index.ts";
import { text } from "./text/index.ts";
import { voice } from "./voice/index.ts";
import { web } from "./web/index.ts";
import { whatsapp } from "./whatsapp/index.ts";

/**
 * The built-in channels by name.
 * @example Object.keys(channels.slack.formats) // ["blocks", "sections", "mrkdwn"]
 */
export const channels: {
  telegram: typeof telegram;
  slack: typeof slack;
  discord: typeof discord;
  whatsapp: typeof whatsapp;
  teams: typeof teams;
  gchat: typeof gchat;
  mattermost: typeof mattermost;
  signal: typeof signal;
  instagram: typeof instagram;
  sms: typeof sms;
  email: typeof email;
  push: typeof push;
  voice: typeof voice;
  web: typeof web;
  text: typeof text;
} = {
  telegram,
  slack,
  discord,
  whatsapp,
  teams,
  gchat,
  mattermost,
  signal,
  instagram,
  sms,
  email,
  push,
  voice,
  web,
  text,
};

export type ChannelName = keyof typeof channels;

export const builtInChannel = (name: string): Channel | undefined =>
  Object.hasOwn(channels, name) ? channels[name as ChannelName] : undefined;
