export interface Link {
  label: string;
  url: string;
}

const MAX_LINKS = 100;

/** Whether a label is the address itself, as when a client links what the person typed. */
function isOwnAddress({ label, url }: Link): boolean {
  const bare = (address: string): string => address.replace(/^(?:https?:\/\/|mailto:|tel:)|\/$/g, "");
  return bare(label) === bare(url);
}

/**
 * For a platform that gives a message's plain text and its links apart. Each address goes after its label, as
 * `label (url)`, or at the end if the text lacks the label. `links` are in the order of the text.
 */
export function withLinkAddresses(text: string, links: readonly Link[]): string {
  const hidden = links.slice(0, MAX_LINKS).filter((link) => !isOwnAddress(link) && !text.includes(link.url));
  const unplaced: string[] = [];
  let done = "";
  let rest = text;
  for (const { label, url } of hidden) {
    const start = label ? rest.indexOf(label) : -1;
    if (start < 0) {
      unplaced.push(url);
      continue;
    }
    const end = start + label.length;
    done += `${rest.slice(0, end)} (${url})`;
    rest = rest.slice(end);
  }
  return [done + rest, ...new Set(unplaced)].filter(Boolean).join(" ");
}
