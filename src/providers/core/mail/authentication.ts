// Whether a mail is really from its From address. Anyone can write that header, so only the receiving server can say.
import { domainToASCII } from "node:url";

/** What the receiving server found. */
export interface Verdict {
  /** `dmarc`, `dkim` or `spf`. */
  method: string;
  result: string;
  /** The domain that the result is about. */
  domain: string;
}

/** The verdicts, or why there are none. The reason completes "Its sender is not authenticated: …". */
export type Verdicts = Verdict[] | { missing: string };

const MAX_HEADER_LENGTH = 16_000;
/** Where each method names its domain, best first. Amazon SES writes `envelope-from`. */
const DOMAIN_PROPERTIES = new Map([
  ["dmarc", ["header.from"]],
  ["dkim", ["header.d", "header.i"]],
  ["spf", ["smtp.mailfrom", "envelope-from"]],
]);

/** `domainToASCII` reads a URL's host, so it would cut `a.example/x.b.example` down to `a.example`. */
const NOT_IN_A_DOMAIN = /[^\w.\P{ASCII}-]/u;

/** The domain of an address, in lower-case ASCII, or "" if it is not valid. A bare domain is its own. */
export function domainOf(address: string): string {
  const domain = address.slice(address.lastIndexOf("@") + 1);
  return NOT_IN_A_DOMAIN.test(domain) ? "" : domainToASCII(domain);
}

/** Whether a DKIM-Signature's domain or identity is written to look like a verdict when a server repeats it. */
export function imitatesVerdict(signature: string): boolean {
  return signature.split(";").some((tag) => /^\s*[di]\s*=/i.test(tag) && /[:,(){}]/.test(tag));
}

/**
 * Splits a header at its semicolons, without comments or the content of quoted strings: servers repeat the sender's
 * own words in both. It gives nothing if those words may have ended a comment early.
 */
function clausesOf(header: string): string[] | undefined {
  let text = "";
  let depth = 0;
  let quoted: string | undefined;
  for (const character of header.replace(/\\./gs, "_")) {
    if (character === '"') {
      if (depth > 0) return undefined;
      // A value such as "ada@example.com" may be quoted whole, and is kept.
      if (quoted !== undefined) text += /^[\w.+@-]+$/.test(quoted) ? quoted : "_";
      quoted = quoted === undefined ? "" : undefined;
    } else if (quoted !== undefined) quoted += character;
    else if (character === "(") depth++;
    else if (character === ")") {
      if (--depth < 0) return undefined;
      text += " ";
    } else if (depth === 0) text += character;
  }
  return depth === 0 && quoted === undefined ? text.toLowerCase().split(";") : undefined;
}

function verdictIn(clause: string): Verdict[] {
  const words = clause.trim().split(/\s+/);
  const [method = "", result = ""] = (words[0] ?? "").split("=");
  const properties = DOMAIN_PROPERTIES.get(method);
  if (!properties) return [];
  const [value = ""] = properties.flatMap((name) =>
    words.filter((word) => word.startsWith(`${name}=`)).map((word) => word.slice(name.length + 1)),
  );
  return [{ method, result, domain: domainOf(value) }];
}

/**
 * Reads the topmost Authentication-Results header (RFC 8601), if the trusted server wrote it. A server adds its
 * headers above the sender's, so any lower one may be forged, whatever name it bears.
 */
export function verdictsIn(topmost: string | undefined, authservId: string): Verdicts {
  if (topmost === undefined) return { missing: "it has no Authentication-Results header" };
  const clauses = topmost.length <= MAX_HEADER_LENGTH ? clausesOf(topmost) : undefined;
  if (!clauses) return { missing: "its Authentication-Results header is malformed" };
  const [author = ""] = (clauses[0] ?? "").trim().split(/\s/);
  if (author === authservId.toLowerCase()) return clauses.slice(1).flatMap(verdictIn);
  const named = /^[\w.-]{1,100}$/.test(author) ? author : "no server";
  return {
    missing: `its first Authentication-Results header names ${named}, and authserv_id is ${authservId}`,
  };
}

/** Why an address is not proven, or nothing if it is. */
export function doubtAbout(address: string, verdicts: Verdicts): string | undefined {
  if (!Array.isArray(verdicts)) return verdicts.missing;
  const from = domainOf(address);
  const dmarc = verdicts.filter(({ method }) => method === "dmarc");
  if (dmarc.length > 1 || dmarc[0]?.result === "fail") return "it failed DMARC";
  // A domain's DKIM key also speaks for its subdomains. The reverse is not safe, since subdomains get rented out.
  const proves = ({ method, result, domain }: Verdict): boolean =>
    result === "pass" &&
    domain !== "" &&
    (domain === from || (method === "dkim" && from.endsWith(`.${domain}`)));
  return verdicts.some(proves)
    ? undefined
    : "none of DMARC, DKIM and SPF passed for the domain of its From address";
}
