// Readers for Telegram's bodies. Without TDLib they leave out its verdict on links and mentions, so that the
// fake Bot API still serves the tests of delivery. The tests of Telegram's formats are skipped there.
import assert from "node:assert/strict";
import { bytes, codePoints, expectAtMost, expectSendable } from "./screen.ts";
import { hasTdlib, needTdlib } from "./tdlib.ts";

const MODES = {
  HTML: { _: "textParseModeHTML" },
  MarkdownV2: { _: "textParseModeMarkdown", version: 2 },
};
const TYPES = { PreCode: "pre", TextUrl: "text_link", MentionName: "text_link", BlockQuote: "blockquote" };

/** Text and entities as Telegram's own parser reads them. */
export function parseWithTdlib(text, mode) {
  const parsed = needTdlib().execute({ _: "parseTextEntities", text, parse_mode: MODES[mode] });
  assert.equal(parsed._, "formattedText", `${parsed.message}: ${text}`);
  const entities = parsed.entities.map(({ offset, length, type }) => {
    const name = type._.replace("textEntityType", "");
    const url = type.user_id ? `tg://user?id=${type.user_id}` : type.url;
    return { type: TYPES[name] ?? name.toLowerCase(), offset, length, url };
  });
  return { text: parsed.text.replaceAll("\r", ""), entities, raw: parsed.text };
}

function expectLinkAccepted(url) {
  if (!hasTdlib()) return;
  const tag = `<a href="${url.replaceAll("&", "&amp;")}">x</a>`;
  assert.equal(parseWithTdlib(tag, "HTML").entities.length, 1, url);
}

function readButton({ text, url, callback_data }, screen) {
  if (url) expectLinkAccepted(url);
  else expectSendable(callback_data, 64, bytes);
  screen.button(text, url, callback_data);
}

export function readTelegram(message, screen, limit = 4096) {
  const file = message.photo ?? message.video ?? message.audio ?? message.document;
  if (file) screen.links.push(file);
  if (!file) readText(message, screen, limit);
  else if ("caption" in message)
    readText(
      { ...message, text: message.caption, entities: message.caption_entities },
      screen,
      Math.min(limit, 1024),
    );
  const rows = message.reply_markup?.inline_keyboard ?? [];
  assert.equal(rows.flat().length <= 100 && rows.every((row) => row.length >= 1 && row.length <= 8), true);
  for (const button of rows.flat()) readButton(button, screen);
}

function readText(message, screen, limit) {
  expectAtMost(bytes(message.text), 32_768);
  const {
    text,
    entities,
    raw = text,
  } = message.parse_mode ? parseWithTdlib(message.text, message.parse_mode) : message;
  expectSendable(text, limit, codePoints);
  expectAtMost(entities.length, 100);
  screen.show(text);

  for (const [index, { type, offset, length, url }] of entities.entries()) {
    const covered = raw.slice(offset, offset + length);
    assert.equal(length > 0 && covered.length === length && covered.isWellFormed(), true);
    for (const other of entities.slice(index + 1)) {
      if (other.offset >= offset + length || other.offset + other.length <= offset) continue;
      const inside = other.offset >= offset && other.offset + other.length <= offset + length;
      assert.equal(
        inside || (other.offset <= offset && other.offset + other.length >= offset + length),
        true,
      );
      if (other.type === "code") assert.equal(type, "blockquote");
    }
    if (type === "bold") screen.bold += covered;
    if (type === "code" || type === "pre") screen.code += covered;
    if (url?.startsWith("tg:")) screen.notified.push(url);
    else if (url) {
      expectLinkAccepted(url);
      screen.links.push(url);
    }
  }
  if (hasTdlib()) readMentions(raw, entities, screen);
}

/** Telegram finds "@name" in any text that is not code or a link. */
function readMentions(raw, entities, screen) {
  for (const { type, offset, length } of needTdlib().execute({ _: "getTextEntities", text: raw }).entities) {
    const covered = entities.some(
      (entity) =>
        /code|pre|link/.test(entity.type) &&
        entity.offset < offset + length &&
        offset < entity.offset + entity.length,
    );
    if (type._ === "textEntityTypeMention" && !covered)
      screen.notified.push(raw.slice(offset, offset + length));
  }
}

export function readTelegramRich({ rich_message }, screen, limit = 32_768) {
  assert.equal(rich_message.skip_entity_detection, true);
  let [count, length] = [0, 0];
  const inline = (node, style) => {
    if (Array.isArray(node)) return node.map((child) => inline(child, style));
    if (typeof node === "string" || node.expression) {
      length += codePoints(node.expression ?? node);
      return screen.show(node.expression ?? node, style);
    }
    if (node.url?.startsWith("tg:") || node.username) screen.notified.push(node.url ?? node.username);
    else if (node.url) {
      expectLinkAccepted(node.url);
      screen.links.push(node.url);
    }
    inline(node.text, { bold: style.bold || node.type === "bold", code: node.type === "code" });
  };
  const block = (node, depth) => {
    count += 1 + (node.cells?.length ?? 0);
    expectAtMost(depth, 16);
    if (node.value !== undefined) screen.show(`${node.value}. `);
    if (node.text || node.expression)
      inline(node.text ?? node, { bold: node.type === "heading", code: node.type === "pre" });
    for (const row of node.cells ?? []) {
      expectAtMost(row.length, 20);
      for (const cell of row) inline([cell.text], {}).map(() => screen.show(" "));
    }
    if (node[node.type]?.media) screen.links.push(node[node.type].media);
    if (node.caption) inline(node.caption.text, {});
    expectAtMost(node.buttons?.length ?? 1, 8);
    for (const button of node.buttons ?? []) readButton(button, screen);
    const children = node.items ?? node.blocks;
    assert.notEqual(children?.length, 0);
    for (const child of children ?? []) block(child, depth + 1);
    screen.show("\n");
  };
  block(rich_message, 0);
  expectAtMost(count - 1, 500);
  expectAtMost(length, limit);
}
