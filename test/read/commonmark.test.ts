import { tests as examples } from "commonmark-spec";
import { fromMarkdown } from "mdast-util-from-markdown";
import { expect, test } from "vitest";
import { parseMarkdown, toPlainText } from "../../src/index.ts";
import { allTargets, deliver, missingFrom } from "../support/platforms.ts";

// The specification writes a tab as an arrow.
const sources = examples.map(({ markdown, html, number }) => ({
  markdown: markdown.replaceAll("→", "\t"),
  html,
  number,
}));
const lettersOf = (text) => text.replace(/[^\p{L}\p{N}]/gu, "");

const lettersByExample = new Map(
  sources.map(({ markdown, number }) => [
    number,
    lettersOf(toPlainText(parseMarkdown(markdown)).replace(/mailto:|\$.*\$/g, "")),
  ]),
);

test("there are examples to run", () => expect(sources).toHaveLength(652));

test.each(allTargets)("every example arrives valid and whole on %s", (target) => {
  for (const { markdown, number } of sources) {
    const wanted = lettersByExample.get(number);
    const { text, codes } = deliver(markdown, target);
    if (!codes.includes("unspoken"))
      expect(missingFrom(text.toLowerCase(), wanted.toLowerCase()), `example ${number}`).toBe("");
  }
});

test("Patois reads every word that the specification shows", () => {
  for (const { markdown, html, number } of sources) {
    // Raw HTML is passed through there, and what it shows is up to a browser.
    if (/<(?:!--|\/?[a-z][a-z\d]*[\s>/])/i.test(markdown)) continue;
    const shown = lettersOf(html.replace(/<[^>]*>|&\w+;/g, ""));
    expect(missingFrom(deliver(markdown, "text/plain").text, shown), `example ${number}`).toBe("");
  }
});

test("remark's tree of every example renders too", () => {
  for (const { markdown, number } of sources) {
    const tree = fromMarkdown(markdown);
    const wanted = lettersOf(toPlainText(tree).replace(/mailto:|<br\s*\/?>/g, ""));
    expect(missingFrom(deliver(tree, "telegram/html").text, wanted), `example ${number}`).toBe("");
  }
});
