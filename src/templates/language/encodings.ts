// How a value is written so that it stays a value in an address or in HTML.
import { describe } from "../../base/errors.ts";
import { isLiveUrl, tidyUrl } from "../../document/urls.ts";
import { escapeAttribute } from "../../layout/html.ts";

/** `before` is the text in front of the value. */
export type Encode = (value: string, before: string, refuse: (reason: string) => never) => string;

/** A value may start an address, if its scheme is safe, or be its whole path. Within one, it can add no path and no parameter. */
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
  if (before.endsWith("/") && /^\.\.?$/.test(value)) cannot("part of a link's path");
  const encoded = encodeURIComponent(value);
  return /^(?:mailto|tel):$/i.test(before) ? encoded.replace(/%40|%2B/g, decodeURIComponent) : encoded;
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
