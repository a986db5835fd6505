const LIVE = /^(?:https?:\/\/[^\s/?#]|mailto:\S|tel:\S)/i;
const BREAKS_MARKUP = /[\s"<>\\`|]/g;

/** Whether a link may be tappable. Anything else, `javascript:` above all, stays text. */
export function isLiveUrl(url: string): boolean {
  return LIVE.test(url);
}

/** Targets that say nothing to a reader: scripts, inline data and places on a page. */
export function isPointlessUrl(url: string): boolean {
  return /^\s*(?:$|#|(?:javascript|vbscript|data):)/i.test(url);
}

/** Whether a platform can fetch or open it: what images and link buttons need. */
export function isWebUrl(url: string): boolean {
  return /^https?:\/\/[^\s/?#]/i.test(url);
}

/** Percent-encodes only what would end an address early, so that it still reads as written. */
export function tidyUrl(url: string): string {
  return url.search(BREAKS_MARKUP) < 0 ? url : url.trim().replace(BREAKS_MARKUP, encodeURIComponent);
}

/** Whether a link's label is just its URL. Platforms make such text tappable without any markup. */
export function isBareLink(label: string, url: string): boolean {
  if (!url.endsWith(label)) return false;
  const scheme = url.slice(0, url.length - label.length);
  return scheme === "" || scheme === "mailto:" || (scheme === "http://" && label.startsWith("www."));
}

/** An address's host as people say it: without "www.", a user name or a port. "" if it has none. */
export function hostOf(url: string): string {
  return (
    /^(?:[a-z][a-z\d+.-]*:\/\/(?:[^\s/?#]*@)?|(?=www\.))(?:www\.)?([^\s/?#:@[\]]*)/i.exec(url)?.[1] ?? ""
  );
}

/** Whether a label only repeats part of its address: the host, the site's domain, or all but the scheme. */
export function repeatsAddress(label: string, url: string): boolean {
  if (!label.includes(".") || !url.includes(label)) return false;
  const name = label.replace(/^(?:https?:\/\/)?(?:www\.)?/, "").split("/", 1)[0];
  return `.${hostOf(url)}`.endsWith(`.${name}`);
}
