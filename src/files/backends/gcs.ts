import { pipeline } from "node:stream/promises";
import { importPeer } from "../../base/peers.ts";
import { readServiceAccount } from "../../providers/core/google.ts";
import type { Backend } from "./backend.ts";
import { spooled } from "./spool.ts";

export interface GcsSettings {
  bucket: string;
  /** Put before each object's name, as in `patois/`. */
  prefix?: string;
  project_id?: string;
  /** A service account's key: as an object, as JSON or by its path. Left out, Google's client looks in its usual places. */
  credentials?: Parameters<typeof readServiceAccount>[0];
  /** For an emulator. It is sent no credentials. */
  endpoint?: string;
}

const MIN_BYTES_PER_MS = 250;

export async function gcsBackend(settings: GcsSettings, timeoutMs: number): Promise<Backend> {
  const { bucket: name, prefix = "", project_id, credentials, endpoint } = settings;
  const { Storage } = await importPeer(
    "Google Cloud Storage",
    "@google-cloud/storage@7",
    () => import("@google-cloud/storage"),
  );
  const account = credentials === undefined ? undefined : readServiceAccount(credentials);
  const bucket = new Storage({
    // Without one the client would go looking for a project, which an emulator has no use for.
    projectId: project_id ?? account?.project_id ?? (endpoint && "emulator"),
    apiEndpoint: endpoint,
    credentials: account && {
      client_email: account.client_email,
      private_key: account.key.export({ type: "pkcs8", format: "pem" }).toString(),
    },
    timeout: timeoutMs * 4,
    retryOptions: { autoRetry: false },
  }).bucket(name);
  return {
    write: (key, chunks) =>
      spooled(chunks, ({ stream, size, md5 }) => {
        const file = bucket.file(prefix + key);
        // The timeout is for a whole request, and the client lets only an interceptor change it.
        const timeout = timeoutMs * 4 + Math.ceil(size / MIN_BYTES_PER_MS);
        file.interceptors.push({ request: (request) => ({ ...request, timeout }) as never });
        // The service checks the hash, which spares the client a checksum in JavaScript.
        const metadata = { md5Hash: md5, contentType: "application/octet-stream" };
        return pipeline(stream, file.createWriteStream({ resumable: false, validation: false, metadata }));
      }),
    read: (key) => bucket.file(prefix + key).createReadStream({ validation: "md5" }),
    async remove(key) {
      await bucket.file(prefix + key).delete({ ignoreNotFound: true });
    },
  };
}
