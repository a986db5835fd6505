import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, onTestFinished, vi } from "vitest";
import { bearer } from "./agents.ts";
import { startEmulator } from "./chat-emulator.ts";
import { embeddedStore } from "./delivery.ts";
import { startService } from "./service.ts";

export const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
  "base64",
);
export const PDF = Buffer.from("%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n");
/** The first page of an Opus stream. */
export const OGG = Buffer.concat([
  Buffer.from("OggS"),
  Buffer.alloc(24),
  Buffer.from("OpusHead"),
  Buffer.alloc(20),
]);

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Bytes of no known type, in which no two stretches are alike. */
export function noise(size) {
  const bytes = createHash("shake128", { outputLength: size }).update("noise").digest();
  return bytes.fill(1, 0, Math.min(size, 600));
}

/** A request's multipart form, as read by Node's own parser. */
export const formIn = ({ headers, body }) =>
  new Response(body, { headers: { "content-type": headers["content-type"] } }).formData();

export const bytesIn = async (blob) => Buffer.from(await blob.arrayBuffer());

export function keysOnDisk(folder) {
  const entries = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
}

/** Keeps the clouds' clients away from this machine's settings, and from any metadata server. */
export function isolateClients(folder) {
  const nowhere = join(folder, "missing");
  const settings = {
    AWS_CONFIG_FILE: nowhere,
    AWS_SHARED_CREDENTIALS_FILE: nowhere,
    AWS_EC2_METADATA_DISABLED: "true",
    GOOGLE_APPLICATION_CREDENTIALS: nowhere,
    METADATA_SERVER_DETECTION: "none",
    STORAGE_EMULATOR_HOST: undefined,
    NO_PROXY: "127.0.0.1",
    no_proxy: "127.0.0.1",
  };
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  return settings;
}

/** A fake of the three calls of Cloud Storage's JSON API that are used. It checks each upload's hash, as Google does. */
async function startGcs() {
  const objects = new Map();
  const md5 = (bytes) => createHash("md5").update(bytes).digest("base64");
  const service = await startService(({ method, path, query, headers, body }) => {
    if (method === "POST") {
      expect([path, query.get("uploadType")]).toEqual(["/upload/storage/v1/b/shop/o", "multipart"]);
      const boundary = /boundary=(.*)/.exec(headers["content-type"])[1];
      const [metadata, content] = body
        .toString("latin1")
        .split(`--${boundary}`)
        .slice(1, 3)
        .map((part) => Buffer.from(part.slice(part.indexOf("\r\n\r\n") + 4, -2), "latin1"));
      expect(JSON.parse(metadata).md5Hash).toBe(md5(content));
      objects.set(query.get("name"), content);
      return { json: { name: query.get("name"), size: String(content.length), md5Hash: md5(content) } };
    }
    const name = decodeURIComponent(/^\/storage\/v1\/b\/shop\/o\/(.+)$/.exec(path)[1]);
    const bytes = objects.get(name);
    if (!bytes) return { status: 404, json: { error: { code: 404, message: "No such object" } } };
    if (method === "DELETE") return objects.delete(name) && { status: 204 };
    expect(query.get("alt")).toBe("media");
    return {
      bytes,
      headers: { "x-goog-hash": `md5=${md5(bytes)}`, "x-goog-stored-content-encoding": "identity" },
    };
  });
  return { service, objects };
}

/** Each gives its `files` settings, and a way to see which keys it holds that does not go through Patois's code. */
export const BACKENDS = {
  async disk() {
    const folder = join(embeddedStore().data, "files");
    return { settings: { folder }, keys: async () => keysOnDisk(folder) };
  },
  async database() {
    async function keys({ engine }) {
      const { database } = await engine;
      const rows = await database.read((queries) =>
        queries.selectFrom("file_chunks").select("key").distinct().execute(),
      );
      return rows.map(({ key }) => key);
    }
    return { settings: { backend: "database" }, keys };
  },
  async s3() {
    const env = isolateClients(embeddedStore().data);
    const endpoint = await startEmulator("aws");
    expect((await fetch(`${endpoint}/shop`, { method: "PUT" })).status).toBe(200);
    const s3 = {
      bucket: "shop",
      prefix: "files/",
      endpoint,
      access_key_id: "test",
      secret_access_key: "test-secret",
    };
    async function keys() {
      const listing = await (await fetch(`${endpoint}/shop`)).text();
      return [...listing.matchAll(/<Key>files\/(.*?)<\/Key>/g)].map(([, key]) => key);
    }
    return { settings: { backend: "s3", s3 }, keys, env };
  },
  async gcs() {
    const env = isolateClients(embeddedStore().data);
    const { service, objects } = await startGcs();
    const gcs = { bucket: "shop", prefix: "files/", project_id: "shop", endpoint: service.url };
    const keys = async () => [...objects.keys()].map((name) => /^files\/(.*)/.exec(name)[1]);
    return { settings: { backend: "gcs", gcs }, keys, env, service };
  },
};

/** Uploads as a browser would, with the fields after the file. */
export async function postFile({ url }, content, name, { type, fields = {}, key, query = "" } = {}) {
  const body = new FormData();
  body.append("file", new Blob([content], { type }), name);
  for (const [field, value] of Object.entries(fields)) body.append(field, value);
  const response = await fetch(`${url}/api/files${query}`, { method: "POST", headers: bearer(key), body });
  return { status: response.status, body: await response.json() };
}

export async function download(url, headers = bearer()) {
  const response = await fetch(url, { headers });
  return {
    status: response.status,
    headers: Object.fromEntries(response.headers),
    bytes: await bytesIn(response),
  };
}

/** Begins an upload of no stated length. The test writes the content, and may never end it. */
export function beginUpload({ url }) {
  const headers = { ...bearer(), "content-type": "multipart/form-data; boundary=edge" };
  const sending = request(`${url}/api/files`, { method: "POST", headers }).on("error", () => {});
  onTestFinished(() => void sending.destroy());
  sending.write('--edge\r\ncontent-disposition: form-data; name="file"; filename="big.bin"\r\n\r\n');
  const answer = new Promise((resolve) =>
    sending.on("response", async (response) =>
      resolve({ status: response.statusCode, body: await new Response(Readable.toWeb(response)).json() }),
    ),
  );
  return { sending, answer, finish: () => sending.end("\r\n--edge--\r\n") };
}
