import { importPeer } from "../../base/peers.ts";
import type { Backend, Chunks } from "./backend.ts";
import { spooled } from "./spool.ts";

export interface S3Settings {
  bucket: string;
  /** Put before each object's name, as in `patois/`. */
  prefix?: string;
  /** Defaults to `us-east-1`. */
  region?: string;
  /** For another service with S3's API. Its buckets are addressed by path. */
  endpoint?: string;
  /** Left out, the AWS SDK looks for credentials in its usual places. */
  access_key_id?: string;
  secret_access_key?: string;
}

export async function s3Backend(settings: S3Settings, timeoutMs: number): Promise<Backend> {
  const { bucket, prefix = "", region = "us-east-1", endpoint } = settings;
  const { access_key_id: accessKeyId, secret_access_key: secretAccessKey } = settings;
  const sdk = await importPeer("S3", "@aws-sdk/client-s3", () => import("@aws-sdk/client-s3"));
  const client = new sdk.S3Client({
    region,
    endpoint,
    forcePathStyle: endpoint !== undefined,
    credentials: accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined,
    // Without a logger the SDK writes to the console. Nothing is lost, since each failure is also thrown.
    logger: { debug() {}, info() {}, warn() {}, error() {} },
    defaultsMode: "standard",
    // Otherwise the body is framed for a trailing checksum, which many other services store as it comes.
    requestChecksumCalculation: "WHEN_REQUIRED",
    // A download holds its connection for as long as its reader takes, so none may wait for a free one.
    requestHandler: {
      connectionTimeout: timeoutMs,
      socketTimeout: timeoutMs * 4,
      httpAgent: { maxSockets: Infinity },
      httpsAgent: { maxSockets: Infinity },
    },
  });
  const at = (key: string): { Bucket: string; Key: string } => ({ Bucket: bucket, Key: prefix + key });
  return {
    write: (key, chunks) =>
      spooled(chunks, ({ stream, size, md5 }) =>
        client.send(
          new sdk.PutObjectCommand({ ...at(key), Body: stream, ContentLength: size, ContentMD5: md5 }),
        ),
      ),
    async *read(key) {
      yield* (await client.send(new sdk.GetObjectCommand(at(key)))).Body as Chunks;
    },
    async remove(key) {
      await client.send(new sdk.DeleteObjectCommand(at(key)));
    },
    close: () => client.destroy(),
  };
}
