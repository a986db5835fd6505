// The web app and the widget. They are files, and so not part of the OpenAPI document.
import { readFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { PatoisError } from "../../base/errors.ts";
import { fingerprint } from "../../providers/core/sign.ts";
import type { ServerSettings } from "../../runtime/config.ts";
import { home } from "../home.ts";
import type { Call, Reply, Route } from "../route.ts";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

function policyFor(name: string, { allowed_images }: ServerSettings): string {
  const images = ["'self'", ...allowed_images.flatMap((host) => [`https://${host}`, `http://${host}`])].join(
    " ",
  );
  const common = `default-src 'none'; script-src 'self'; img-src ${images}; base-uri 'none'; form-action 'none'`;
  if (name === "email.html")
    return `${common}; style-src 'unsafe-inline'; frame-ancestors 'self'; sandbox allow-scripts`;
  return `${common}; style-src 'self'; connect-src 'self'; media-src ${images} blob:; frame-src 'self'; frame-ancestors 'none'`;
}

export function siteRoutes(settings: ServerSettings): Route[] {
  const files = new Map<string, { text: string; zipped: Buffer; etag: string }>();

  async function load(name: string) {
    const path = /^\w[\w.-]*$/.test(name) && TYPES[extname(name)] ? join(home(), "dist", "web", name) : "";
    const source = await readFile(path, "utf8").catch(() => {
      throw new PatoisError("not-found", "There is no such file.");
    });
    const text =
      name === "index.html"
        ? source.replace('content=""', `content="${settings.allowed_images.join(" ")}"`)
        : source;
    const file = { text, zipped: await promisify(gzip)(text), etag: `W/"${fingerprint(text)}"` };
    files.set(name, file);
    return file;
  }

  async function serve(name: string, { request }: Call): Promise<Reply> {
    const { text, zipped, etag } = files.get(name) ?? (await load(name));
    const headers = {
      etag,
      vary: "accept-encoding",
      "cache-control": "no-cache",
      "content-security-policy": policyFor(name, settings),
      "referrer-policy": "no-referrer",
      // The widget's modules are loaded by other sites.
      "access-control-allow-origin": "*",
    };
    if (request.headers["if-none-match"] === etag) return { status: 304, headers, body: undefined };
    const type = `${TYPES[extname(name)]}; charset=utf-8`;
    if (!/\bgzip\b/.test(String(request.headers["accept-encoding"]))) return { type, headers, body: text };
    return { type, headers: { ...headers, "content-encoding": "gzip" }, body: zipped };
  }

  const route = (path: string, name?: string): Route => ({
    method: "GET",
    path,
    summary: "Serve a file of the web app",
    scope: "none",
    replies: {},
    handle: (call) => serve(name ?? call.id, call),
  });
  return [route("/", "index.html"), route("/widget.js", "widget.js"), route("/assets/:id")];
}
