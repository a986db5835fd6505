// The web app and the widget. They are files, and so not part of the OpenAPI document.
import { readFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { PatoisError } from "../../base/errors.ts";
import { home } from "../../install/locate.ts";
import { fingerprint } from "../../providers/core/sign.ts";
import type { ServerSettings } from "../../runtime/config.ts";
import type { Reply } from "../http/reply.ts";
import { type Call, defineRoute, type Route } from "../route.ts";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

interface SiteFile {
  text: string;
  zipped: Buffer;
  etag: string;
}

const noSuchFile = (): PatoisError => new PatoisError("not-found", "There is no such file.");

/** The app may run no inline script or style, and reach no other host except for allowed images. */
function policyFor(name: string, { allowed_images }: ServerSettings): string {
  const imageOrigins = allowed_images.flatMap((host) => [`https://${host}`, `http://${host}`]);
  const images = ["'self'", ...imageOrigins].join(" ");
  const common = `default-src 'none'; script-src 'self'; img-src ${images}; base-uri 'none'; form-action 'none'`;
  if (name === "email.html")
    return `${common}; style-src 'unsafe-inline'; frame-ancestors 'self'; sandbox allow-scripts`;
  return `${common}; style-src 'self'; connect-src 'self'; media-src ${images} blob:; frame-src 'self'; frame-ancestors 'none'`;
}

/** Only our own listener `compresses`. A host does that itself, and Next.js would do it a second time. */
export function siteRoutes(settings: ServerSettings, compresses: boolean): Route[] {
  const files = new Map<string, SiteFile>();

  async function load(name: string): Promise<SiteFile> {
    if (!/^\w[\w.-]*$/.test(name) || !TYPES[extname(name)]) throw noSuchFile();
    const source = await readFile(join(home(), "dist", "web", name), "utf8").catch(() => {
      throw noSuchFile();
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
    if (request.headers.get("if-none-match") === etag) return { status: 304, headers, body: undefined };
    const type = `${TYPES[extname(name)]}; charset=utf-8`;
    const acceptsGzip = /\bgzip\b/.test(request.headers.get("accept-encoding") ?? "");
    if (!compresses || !acceptsGzip) return { type, headers, body: text };
    return { type, headers: { ...headers, "content-encoding": "gzip" }, body: zipped };
  }

  async function serveIndex(call: Call): Promise<Reply> {
    const { path, basePath } = call.target;
    // The page's links are relative, so it must be inside the base path. A closing slash would not do, because
    // Next.js redirects that back to the path without one.
    if (path === "") return { status: 307, headers: { location: `${basePath}/index.html` }, body: undefined };
    return serve("index.html", call);
  }

  const common = {
    method: "GET",
    summary: "Serve a file of the web app",
    scope: "none",
    replies: {},
  } as const;
  return [
    defineRoute({ ...common, path: "/", handle: serveIndex }),
    defineRoute({ ...common, path: "/index.html", handle: serveIndex }),
    defineRoute({ ...common, path: "/widget.js", handle: (call) => serve("widget.js", call) }),
    defineRoute({ ...common, path: "/assets/:id", handle: (call) => serve(call.params.id, call) }),
  ];
}
