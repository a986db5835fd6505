import { type ParsedUrlQuery, parse } from "node:querystring";
import { FieldError } from "../../base/errors.ts";

/** Where a request was sent. */
export interface Target {
  url: URL;
  /** The prefix that the gateway is served under, or nothing. */
  basePath: string;
  /** The path after that prefix, still percent-encoded. */
  path: string;
  /** A name that is repeated has a list of values. */
  query: ParsedUrlQuery;
}

/** Gives nothing for an address outside `basePath`. */
export function targetOf(url: URL, basePath: string): Target | undefined {
  const { pathname, search } = url;
  if (pathname !== basePath && !pathname.startsWith(`${basePath}/`)) return undefined;
  try {
    decodeURIComponent(pathname);
  } catch {
    // The message leaves out the path, which may name a person.
    throw new FieldError([], "The path is not percent-encoded UTF-8.");
  }
  return { url, basePath, path: pathname.slice(basePath.length), query: parse(search.slice(1)) };
}

/**
 * The gateway's address as a platform called it, which is part of what some platforms sign. Trusting the proxy's
 * headers is safe here, because a forged one can only make a signature fail.
 */
export function publicBaseOf(headers: Headers, target: Target, publicUrl: string | undefined): string {
  if (publicUrl) return publicUrl;
  const firstOf = (name: string): string | undefined => headers.get(name)?.split(",")[0]?.trim();
  const scheme = firstOf("x-forwarded-proto") ?? target.url.protocol.slice(0, -1);
  const origin = `${scheme}://${firstOf("x-forwarded-host") ?? hostOf(headers, target)}`;
  return (URL.canParse(origin) ? origin : "http://localhost") + target.basePath;
}

/** A `Request` that was made in code has no Host header. */
export const hostOf = (headers: Headers, { url }: Target): string => headers.get("host") ?? url.host;
