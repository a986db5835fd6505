// How a value is written so that it stays a value in a URL, in Markdown or in HTML.

import { describe } from "../../base/errors.ts";
import type { Encode } from "../../channels/template-support.ts";
import { isLiveUrl, tidyUrl } from "../../document/urls.ts";
import { escapeAttribute } from "../../layout/html.ts";

export type { Encode };

/**
 * A value may be a whole URL with a safe scheme, its host or its whole path. Anywhere else in a URL it is
 * percent-encoded, so that it cannot add a path segment or a parameter.
 */
export const inUrl: Encode = (given, before, refuse) => {
  const value = given.toWellFormed();
  const cannot = (reason: string): never => refuse(`${describe(value)} cannot be ${reason}.`);
  if (!before)
    return isLiveUrl(value.trim())
      ? tidyUrl(value)
      : cannot("a link: it must start with http://, https://, mailto: or tel:");
  if (before.startsWith("reply:")) return value;
  if (/^https?:\/\/$/i.test(before))
    return /^[\p{L}\d.-]+(?::\d+)?$/u.test(value) ? value : cannot("a link's host");
  // Anything else after a host would make it another host.
  if (/^https?:\/\/[^/?#]*[^/?#.:-]$/i.test(before))
    return /^[/?#]/.test(value) ? tidyUrl(value) : cannot("a link's path: it must start with /");
  if (before.endsWith("/") && (value === "." || value === "..")) cannot("part of a link's path");
  const encoded = encodeURIComponent(value);
  return /^(?:mailto|tel):$/i.test(before) ? encoded.replace(/%40|%2B/g, decodeURIComponent) : encoded;
};

export const inMarkdown: Encode = (value, before, refuse) => {
  const [, address] = /\]\(([^()]*)$/.exec(before) ?? [];
  if (address !== undefined)
    return inUrl(value, address, refuse).replaceAll("(", "%28").replaceAll(")", "%29");
  return value.replace(/[\\*_~`[\]<]|&(?=#?\w+;)|[-+#>](?<=^\s*.)|[.)](?=\s)(?<=^\s*\d+.)/gm, "\\$&");
};

export const inHtml: Encode = (value, before, refuse) => {
  const tag = before.slice(before.lastIndexOf(">") + 1);
  const [, address] = /\s(?:href|src|background)\s*=\s*["']?([^"'\s]*)$/i.exec(tag) ?? [];
  const safe = address === undefined ? value : inUrl(value, address, refuse);
  // In a tag, a space would end an attribute that has no quotes.
  return escapeAttribute(safe).replace(
    tag.includes("<") ? /['\s=`]/g : /'/g,
    (sign) => `&#${sign.charCodeAt(0)};`,
  );
};
