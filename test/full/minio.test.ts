// The files contract against a real S3 server, which checks signatures and lengths as the emulator does not.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CreateBucketCommand, ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { embeddedStore } from "../support/delivery.ts";
import { isolateClients } from "../support/files.ts";
import { describeFiles } from "../support/files-contract.ts";
import { freePort } from "../support/ports.ts";

const credentials = { accessKeyId: "patois-test", secretAccessKey: "patois-test-secret" };
let folder;
let server;
let endpoint;
let buckets = 0;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), "patois-minio-"));
  const address = `127.0.0.1:${await freePort()}`;
  endpoint = `http://${address}`;
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    MINIO_ROOT_USER: credentials.accessKeyId,
    MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
    MINIO_UPDATE: "off",
    MINIO_BROWSER: "off",
  };
  server = spawn("minio", ["server", join(folder, "data"), "--address", address, "--quiet"], {
    env,
    stdio: "ignore",
  });
  await once(server, "spawn");
  const isReady = async () => (await fetch(`${endpoint}/minio/health/cluster`).catch(() => undefined))?.ok;
  await vi.waitUntil(isReady, { timeout: 60_000, interval: 100 });
});

afterAll(async () => {
  if (server?.pid && server.kill("SIGKILL")) await once(server, "exit");
  rmSync(folder, { recursive: true, force: true });
});

async function s3() {
  const env = isolateClients(folder);
  const client = new S3Client({ endpoint, credentials, region: "us-east-1", forcePathStyle: true });
  onTestFinished(() => client.destroy());
  const bucket = `shop-${++buckets}`;
  await client.send(new CreateBucketCommand({ Bucket: bucket }));
  async function keys() {
    const { Contents = [] } = await client.send(new ListObjectsV2Command({ Bucket: bucket }));
    return Contents.map(({ Key }) => Key.replace("files/", ""));
  }
  const settings = {
    bucket,
    prefix: "files/",
    endpoint,
    access_key_id: credentials.accessKeyId,
    secret_access_key: credentials.secretAccessKey,
  };
  return { settings: { backend: "s3", s3: settings }, keys, env };
}

describeFiles(embeddedStore, { s3 });
