import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { render } from "../../src/index.ts";
import { attemptOn, startService } from "./service.ts";

/** Text around two cards with images and links. */
export const PRODUCTS = readFileSync(new URL("../fixtures/render/products.md", import.meta.url), "utf8");
/** More than any chat platform takes in one message. */
export const LONG_TEXT = `${"A **kettle** sings as it boils. ".repeat(20)}\n\n`.repeat(70);

/**
 * A fake that knows only `routes`, which are named "METHOD /path". Any other call fails the test.
 * `refuse` sees each request first, and answers it if its credentials are wrong.
 */
export function startRoutes(routes, refuse = () => undefined) {
  return startService((request) => {
    const name = `${request.method} ${request.path}`;
    expect(Object.keys(routes)).toContain(name);
    return refuse(request) || routes[name](request);
  });
}

/** Renders for "channel/format" and sends each part under its own key. */
export async function sendAll(provider, content, target, address) {
  const [channel, format] = target.split("/");
  const { messages } = render(content, channel, { format });
  const ids = [];
  for (const message of messages) {
    const key = crypto.randomUUID().slice(-24);
    ids.push((await provider.send(message, address, attemptOn(channel, key))).id);
  }
  return { messages, ids };
}

/** The calls that a fake has had, as `["METHOD /path", body]`. */
export const callsTo = ({ requests }) =>
  requests.map(({ method, path, json }) => [`${method} ${path}`, json]);

export const graphError = (code, message, more = {}, status = 400) => ({
  status,
  json: { error: { message, type: "OAuthException", code, ...more } },
});

/** Refuses any other token as Graph does, by quoting it. */
export const graphAuth =
  (token) =>
  ({ headers: { authorization } }) =>
    authorization !== `Bearer ${token}` &&
    graphError(190, `Malformed access token ${authorization.slice("Bearer ".length)}`, {}, 401);
