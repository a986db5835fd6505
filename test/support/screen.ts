import { expect } from "vitest";

/** What a person sees once a platform has read the messages. */
export class Screen {
  text = "";
  bold = "";
  code = "";
  links = [];
  notified = [];
  payloads = [];

  button(label, url, payload) {
    this.show(`\n${label}\n`);
    if (url) this.links.push(url);
    else this.payloads.push(payload);
  }

  show(text, { bold = false, code = false } = {}) {
    const visible = text.replaceAll("\u200B", "").replaceAll("\u00A0", " ");
    this.text += visible;
    if (bold) this.bold += visible;
    if (code) this.code += visible;
  }
}

export const codePoints = (text) => [...text].length;
export const units = (text) => text.length;
export const bytes = (text) => Buffer.byteLength(text);

/** Platforms refuse text that is blank, too long or holds half a character. */
export function expectSendable(text, limit, measure = units) {
  expect(text).toMatch(/[^\s\u200B]/);
  expect(text.isWellFormed()).toBe(true);
  expect(measure(text), text.slice(0, 200)).toBeLessThanOrEqual(limit);
}
