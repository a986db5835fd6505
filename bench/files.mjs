import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { start } from "./chat.mjs";
import { heading, report } from "./measure.mjs";

const [MEGABYTES, ROUNDS] = [500, 3];
const authorization = "Bearer bench";

async function upload({ url }) {
  const [block, hash] = [randomBytes(1024 * 1024).fill(1, 0, 1024), createHash("sha256")];
  function* form() {
    yield '--edge\r\ncontent-disposition: form-data; name="file"; filename="big.bin"\r\n\r\n';
    for (let count = 0; count < MEGABYTES; count++) {
      hash.update(block);
      yield block;
    }
    yield "\r\n--edge--\r\n";
  }
  const headers = { authorization, "content-type": "multipart/form-data; boundary=edge" };
  const sending = request(`${url}/api/files`, { method: "POST", headers });
  const [[response]] = await Promise.all([once(sending, "response"), pipeline(form, sending)]);
  const file = await json(response);
  if (file.sha256 !== hash.digest("hex")) throw new Error(`The upload ended with ${JSON.stringify(file)}`);
  return file;
}

async function download({ url }, { id, sha256 }) {
  const asking = request(`${url}/api/files/${id}/content`, { headers: { authorization } }).end();
  const hash = createHash("sha256");
  for await (const chunk of (await once(asking, "response"))[0]) hash.update(chunk);
  if (hash.digest("hex") !== sha256) throw new Error("The download is not what was uploaded.");
}

/** A new server each time, since a peak never falls. */
async function measure() {
  const data = mkdtempSync(join(tmpdir(), "patois-bench-"));
  const server = await start("../dist/cli.js", ["serve", "--port", "0", "--data", data]);
  const peak = async () => server.child.send("peak") && (await once(server.child, "message"))[0];
  try {
    const [idle, begun] = [await peak(), performance.now()];
    const file = await upload(server);
    const stored = performance.now();
    await download(server, file);
    const rateOf = (ms) => (MEGABYTES * 1000) / ms;
    return { up: rateOf(stored - begun), down: rateOf(performance.now() - stored), idle, peak: await peak() };
  } finally {
    server.child.kill("SIGKILL");
    rmSync(data, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function run() {
  heading(`A ${MEGABYTES} MB upload and download on disk, the worst of ${ROUNDS}`);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push(await measure());
  const [worst] = rounds.toSorted((a, b) => b.peak - b.idle - (a.peak - a.idle));
  report("peak memory before", worst.idle, " MB");
  report("added by both", worst.peak - worst.idle, " MB", { atMost: 64 });
  report("upload", Math.min(...rounds.map(({ up }) => up)), " MB/s");
  report("download", Math.min(...rounds.map(({ down }) => down)), " MB/s");
}
