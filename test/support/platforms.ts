import assert from "node:assert/strict";
import { parse as parseHtml } from "parse5";
import { SaxesParser } from "saxes";
import calculator from "sms-segments-calculator";
import { parseMarkdown, render, toPlainText, walkAst } from "../../src/index.ts";
import {
  readDiscord,
  readGoogleChat,
  readHtml,
  readInstagram,
  readMattermost,
  readTeams,
  readTwilio,
  readWhatsApp,
} from "./bodies.ts";
import { readSignalStyles } from "./markup.ts";
import { bytes, expectAtMost, expectSendable, Screen, units } from "./screen.ts";
import { readMrkdwn, readSlackBlocks } from "./slack.ts";
import { needTdlib } from "./tdlib.ts";
import { readTelegram, readTelegramRich } from "./telegram.ts";

function readWeb(block, screen, maxLength = Infinity) {
  if (block.type === "text") expectSendable(block.text, maxLength);
  const read = (value, key) => {
    if (typeof value === "object")
      for (const [name, child] of Object.entries(value)) read(child, Array.isArray(value) ? key : name);
    else if (/^(?:link|url|images|logo)$/.test(key)) screen.links.push(value);
    else if (key === "payload" || key === "intent_id")
      screen.payloads.push(key === "payload" ? value : `payment:${value}`);
    else if (key === "value" || (key === "text" && !block.actions && !block.cards))
      readWebMarkdown(value, screen);
    else if (typeof value === "string" && key !== "type") screen.show(`${value}\n`);
  };
  read(block);
}

function readWebMarkdown(markdown, screen) {
  const tree = parseMarkdown(markdown);
  screen.show(`${toPlainText(tree)}\n`);
  walkAst(tree, (node) => {
    assert.notEqual(node.type, "image");
    if (node.url) screen.links.push(node.url);
  });
}

function readEmail({ subject, html, text }, screen) {
  assert.doesNotMatch(subject, /[\r\n]/);
  assert.equal(text.isWellFormed(), true);
  readHtml(parseHtml(html), screen);
}

function readVoice({ text, ssml }, screen, maxLength = 2000) {
  expectSendable(text, Math.min(2000, maxLength));
  expectAtMost(ssml.length, 3000);
  const parser = new SaxesParser();
  let spoken = "";
  parser.on("text", (words) => {
    spoken += words;
  });
  parser.write(ssml).close();
  assert.equal(spoken, text);
  screen.show(text);
}

const readPush = (limit) => (message, screen) => {
  expectAtMost(bytes(JSON.stringify(message)), limit);
  const { title = "", body, image = message.image } = message.notification ?? message.aps?.alert ?? message;
  assert.equal(body.isWellFormed(), true);
  screen.show(`${title}\n${body}`);
  screen.links.push(...[image, message.data?.url ?? message.url].filter(Boolean));
};

const readPlain = (text, screen) => screen.show(text);

/** A reader for a body that holds one string. */
const oneString =
  (pick, limit, measure, read = readPlain) =>
  (message, screen, maxLength = limit) => {
    expectSendable(pick(message), Math.min(limit, maxLength), measure);
    read(pick(message), screen, message);
  };

function readSms(body, screen, { encoding, segments }) {
  const expected = new calculator.SegmentedMessage(body);
  assert.deepEqual(
    { encoding, segments },
    {
      encoding: expected.encodingName,
      segments: expected.segmentsCount,
    },
    body,
  );
  screen.show(body);
}

const readCaption = (text, screen) =>
  screen.show(
    text
      .replace(/[\u{1D400}-\u{1D7FF}]/gu, (letter) => letter.normalize("NFKC"))
      .replaceAll("\u0336", "")
      .normalize(),
  );

/** How each format of each chat channel is checked and read, by "channel/format". */
export const platforms = {
  "telegram/entities": readTelegram,
  "telegram/html": readTelegram,
  "telegram/markdownv2": readTelegram,
  "telegram/rich": readTelegramRich,
  "slack/blocks": readSlackBlocks,
  "slack/sections": readSlackBlocks,
  "slack/mrkdwn": oneString(({ text }) => text, 4000, bytes, readMrkdwn),
  "discord/markdown": readDiscord,
  "whatsapp/cloud": readWhatsApp,
  "whatsapp/plain": oneString(({ text }) => text.body, 4096, units),
  "whatsapp/twilio": readTwilio,
  "teams/markdown": readTeams,
  "teams/plain": readTeams,
  "gchat/markdown": readGoogleChat,
  "gchat/classic": readGoogleChat,
  "mattermost/markdown": readMattermost,
  "signal/styled": oneString(({ message }) => message, 2000, bytes, readSignalStyles),
  "signal/plain": oneString(({ message }) => message, 2000, bytes),
  "instagram/message": readInstagram,
  "instagram/caption": oneString(({ caption }) => caption, 2200, units, readCaption),
  "sms/plain": oneString(({ body }) => body, 1600, units, readSms),
  "text/plain": oneString(({ text }) => text, Infinity, units),
};

/** The chat formats, which all keep the same promises. */
export const targets = Object.keys(platforms);

Object.assign(platforms, {
  "web/content": readWeb,
  "email/html": readEmail,
  "voice/speech": readVoice,
  "push/plain": readPush(3993),
  "push/fcm": readPush(4096),
  "push/fcm-topic": readPush(2048),
  "push/apns": readPush(4096),
  "push/webpush": readPush(3993),
});

export const allTargets = Object.keys(platforms);

/** Fails if the platform would refuse a message, and returns what is seen. */
export function readAll(messages, target, maxLength) {
  const screen = new Screen();
  for (const message of messages) {
    platforms[target](message, screen, maxLength);
    screen.show("\n");
  }
  return screen;
}

/** Renders for "channel/format" and reads the result. */
export function deliver(input, target, options = {}) {
  const [channel, format] = target.split("/");
  if (channel === "telegram") needTdlib();
  const { messages, notes, choices = [] } = render(input, channel, { format, ...options });
  return {
    ...readAll(messages, target, options.maxLength),
    messages,
    choices,
    codes: notes.map(({ code }) => code),
  };
}

export const dense = (text) => text.replace(/[\s\u200B]+/g, "");

/** The first stretch of `wanted` that `shown` lacks, allowing for anything added in between. */
export function missingFrom(shown, wanted) {
  const characters = [...dense(wanted)];
  let found = 0;
  for (const character of shown) if (character === characters[found]) found++;
  return characters.slice(found, found + 30).join("");
}
