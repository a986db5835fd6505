import { expect } from "vitest";
import { readSingleMarker, SLACK_TOKEN } from "./markup.ts";
import { expectSendable } from "./screen.ts";

const decode = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

export function readMrkdwn(text, screen) {
  readSingleMarker(text, screen, { angles: SLACK_TOKEN, decode });
}

export function readSlackBlocks({ text, blocks }, screen, limit = 11_000) {
  expectSendable(text, 4000);
  expect(text).not.toMatch(/[<>]/);
  expect(blocks.length).toBeGreaterThan(0);
  expect(blocks.length).toBeLessThanOrEqual(50);
  expect(blocks.filter(({ type }) => type === "table").length).toBeLessThanOrEqual(1);

  let length = 0;
  const read = (node, style) => {
    const own = {
      bold: style.bold || node.style?.bold || node.type === "header",
      code: style.code || node.style?.code || /preformatted/.test(node.type),
    };
    expect(node.text).not.toBe("");
    expect(node.elements?.length).not.toBe(0);
    expect(node.indent ?? 0).toBeLessThanOrEqual(8);
    if (node.type === "header") expectSendable(node.text.text, 150);
    if (node.type === "section" && node.text) expectSendable(node.text.text, 3000);
    if (node.type === "table")
      expect(node.rows.length <= 100 && node.rows.every((row) => row.length <= 20)).toBe(true);
    if (/^(?:user|usergroup|broadcast)$/.test(node.type))
      screen.notified.push(node.user_id ?? node.usergroup_id ?? node.range);
    if (node.url) screen.links.push(node.url);

    const shown = node.type === "link" ? (node.text ?? node.url) : node.text;
    if (typeof shown === "string") length += shown.length;
    if (node.type === "mrkdwn") {
      expect(node.verbatim).toBe(true);
      readMrkdwn(shown, screen);
    } else if (typeof shown === "string") screen.show(shown, own);
    else if (shown) read(shown, own);
    for (const [index, child] of (node.elements ?? node.rows?.flat() ?? []).entries()) {
      if (node.style === "ordered") screen.show(`${(node.offset ?? 0) + index + 1}. `);
      read(child, own);
    }
    if (node.type !== "text" && node.type !== "link") screen.show("\n");
  };
  for (const block of blocks) read(block, {});
  expect(length).toBeLessThanOrEqual(limit);
}
