import calculator from "sms-segments-calculator";
import { expect } from "vitest";
import { render } from "../../src/index.ts";
import {
  GOOGLE_TOKEN,
  readCommonMark,
  readDiscordMarkdown,
  readSignalStyles,
  readSingleMarker,
} from "./markup.ts";
import { bytes, codePoints, expectSendable, Screen, units } from "./screen.ts";
import { readMrkdwn, readSlackBlocks } from "./slack.ts";
import { readTelegram, readTelegramRich } from "./telegram.ts";

const readPlain = (text, screen) => screen.show(text);

/** A reader for a body that holds one string. */
const oneString =
  (pick, limit, measure, read = readPlain) =>
  (message, screen, maxLength = limit) => {
    expectSendable(pick(message), Math.min(limit, maxLength), measure);
    read(pick(message), screen, message);
  };

function readDiscord(content, screen, { allowed_mentions: { parse, users = [], roles = [] } }) {
  screen.notified.push(...parse, ...users, ...roles);
  readDiscordMarkdown(content, screen);
}

function readTeams(message, screen, maxLength = Infinity) {
  expect(JSON.stringify(message).length * 2).toBeLessThanOrEqual(80_000);
  if (message.text !== undefined || !message.attachments) {
    expectSendable(message.text, maxLength);
    (message.textFormat === "plain" ? readPlain : readCommonMark)(message.text, screen);
  }
  const read = (node) => {
    if (node.type === "TextRun")
      screen.show(node.text, { bold: node.weight === "Bolder", code: node.fontType === "Monospace" });
    if (node.selectAction) screen.links.push(node.selectAction.url);
    for (const child of node.body ?? node.rows ?? node.cells ?? node.items ?? node.inlines ?? []) read(child);
    if (node.type !== "TextRun") screen.show("\n");
  };
  for (const { content } of message.attachments ?? []) read(content);
}

function readGoogleChat(text, screen, message) {
  expect(bytes(JSON.stringify(message))).toBeLessThanOrEqual(32_000);
  if (message.markupSyntax) readCommonMark(text, screen);
  else readSingleMarker(text, screen, { angles: GOOGLE_TOKEN });
}

const readMattermost = (text, screen) => readCommonMark(text, screen, /(?<![A-Za-z\d]|\/\/\S*)@\w+/g);

function readSms(body, screen, { encoding, segments }) {
  const expected = new calculator.SegmentedMessage(body);
  expect({ encoding, segments }, body).toEqual({
    encoding: expected.encodingName,
    segments: expected.segmentsCount,
  });
  screen.show(body);
}

const readCaption = (text, screen) =>
  screen.show(
    text.replace(/[\u{1D400}-\u{1D7FF}]/gu, (letter) => letter.normalize("NFKC")).replaceAll("\u0336", ""),
  );

/** How each format of each chat channel is checked and read, by "channel/format". */
export const platforms = {
  "telegram/entities": readTelegram,
  "telegram/html": readTelegram,
  "telegram/markdownv2": readTelegram,
  "telegram/rich": readTelegramRich,
  "slack/blocks": readSlackBlocks,
  "slack/sections": readSlackBlocks,
  "slack/mrkdwn": oneString(({ text }) => text, 4000, units, readMrkdwn),
  "discord/markdown": oneString(({ content }) => content, 2000, codePoints, readDiscord),
  "whatsapp/cloud": oneString(
    ({ text }) => text.body,
    4096,
    units,
    (text, screen) => readSingleMarker(text, screen),
  ),
  "whatsapp/plain": oneString(({ text }) => text.body, 4096, units),
  "whatsapp/twilio": oneString(
    ({ body }) => body,
    1600,
    units,
    (text, screen) => readSingleMarker(text, screen),
  ),
  "teams/markdown": readTeams,
  "teams/plain": readTeams,
  "gchat/markdown": oneString(({ text }) => text, 32_000, bytes, readGoogleChat),
  "gchat/classic": oneString(({ text }) => text, 32_000, bytes, readGoogleChat),
  "mattermost/markdown": oneString(({ message }) => message, 16_383, codePoints, readMattermost),
  "signal/styled": oneString(({ message }) => message, 2000, bytes, readSignalStyles),
  "signal/plain": oneString(({ message }) => message, 2000, bytes),
  "instagram/message": oneString(({ message }) => message.text, 1000, bytes),
  "instagram/caption": oneString(({ caption }) => caption, 2200, units, readCaption),
  "sms/plain": oneString(({ body }) => body, 1600, units, readSms),
  "text/plain": oneString(({ text }) => text, Infinity, units),
};

export const targets = Object.keys(platforms);

/** Renders for "channel/format", fails if the platform would refuse a message, and returns what is seen. */
export function deliver(input, target, options = {}) {
  const [channel, format] = target.split("/");
  const { messages, notes } = render(input, channel, { format, cards: "off", ...options });
  const screen = new Screen();
  for (const message of messages) {
    platforms[target](message, screen, options.maxLength);
    screen.show("\n");
  }
  return { ...screen, messages, codes: notes.map(({ code }) => code) };
}

export const dense = (text) => text.replace(/[\s\u200B]+/g, "");

/** The first stretch of `wanted` that `shown` lacks, allowing for anything added in between. */
export function missingFrom(shown, wanted) {
  const characters = [...dense(wanted)];
  let found = 0;
  for (const character of shown) if (character === characters[found]) found++;
  return characters.slice(found, found + 30).join("");
}
