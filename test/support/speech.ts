import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished } from "vitest";
import { WebSocketServer } from "ws";
import { DROP, HANG } from "./service.ts";

export const KEYS = { openai: "sk-speech-test", deepgram: "dg-speech-test" };
const LIMITS = { openai: 4096, deepgram: 2000 };

/** Samples that spell out their text, so that a test can read a recording. */
export const spelt = (text) => Buffer.from(text, "utf16le");

function isLoud(audio) {
  let peak = 0;
  for (let at = 0; at < audio.length - 1; at += 2) peak = Math.max(peak, audio.readInt16LE(at));
  return peak > 2000;
}

async function readRequest(incoming, url) {
  const body = Buffer.concat(await incoming.toArray());
  const { pathname: path, searchParams } = new URL(incoming.url, url);
  const [query, type] = [Object.fromEntries(searchParams), incoming.headers["content-type"]];
  if (path === "/v1/audio/speech") {
    const { input, ...rest } = JSON.parse(body);
    expect(rest).toMatchObject({ model: expect.any(String), response_format: "pcm" });
    expect(rest.model).not.toMatch(/^gpt-realtime/);
    return { name: "openai", text: input, ...rest };
  }
  if (path === "/v1/speak") {
    expect(query).toMatchObject({ encoding: "linear16", container: "none", sample_rate: "24000" });
    return { name: "deepgram", ...JSON.parse(body), ...query };
  }
  if (path === "/v1/listen") return { name: "deepgram", audio: body, type, ...query };
  expect(path).toBe("/v1/audio/transcriptions");
  const form = await new Response(body, { headers: { "content-type": type } }).formData();
  const { file, ...rest } = Object.fromEntries(form);
  expect(rest).not.toHaveProperty([rest.model === "gpt-transcribe" ? "language" : "languages[]"]);
  return { name: "openai", audio: Buffer.from(await file.arrayBuffer()), file: file.name, ...rest };
}

/** Deepgram's stream: an interim result when sound begins, and a final one after half a second without. */
function listen(socket, service) {
  let [text, quiet] = [undefined, 0];
  const send = (transcript, is_final) =>
    socket.send(
      JSON.stringify({
        type: "Results",
        is_final,
        speech_final: is_final,
        metadata: { request_id: "r" },
        channel: { alternatives: [{ transcript, confidence: 1, words: [] }] },
      }),
    );
  socket.on("message", (audio, isBinary) => {
    if (!isBinary) return JSON.parse(audio).type === "CloseStream" && socket.close();
    quiet = isLoud(audio) ? 0 : quiet + 1;
    if (quiet === 0 && text === undefined) {
      text = service.transcripts.shift() ?? "";
      send(text.split(" ")[0], false);
    } else if (quiet === 5 && text !== undefined) {
      send(text, true);
      text = undefined;
    }
  });
}

const REALTIME_VOICES = [
  "alloy",
  "ash",
  "ballad",
  "coral",
  "echo",
  "sage",
  "shimmer",
  "verse",
  "marin",
  "cedar",
];

/** OpenAI's Realtime API, asked to read one text. */
function readAloud(socket, service, synthesize) {
  const send = (event) => socket.send(JSON.stringify(event));
  send({ type: "session.created", session: {} });
  socket.on("message", async (frame) => {
    const { input, audio } = JSON.parse(frame).response;
    const request = { name: "openai", text: input[0].content[0].text, ...audio.output };
    service.requests.push(request);
    if (!REALTIME_VOICES.includes(request.voice))
      return send({ type: "error", error: { message: "Invalid voice" } });
    const failure = service.fail(request);
    if (failure === HANG) return;
    const samples = Buffer.from(await synthesize(request.text));
    for (const part of [samples.subarray(0, 3), samples.subarray(3)])
      send({ type: "response.output_audio.delta", delta: part.toString("base64") });
    if (failure === DROP) return socket.close();
    send({ type: "response.done", response: { status: failure || "completed" } });
  });
}

/**
 * Both services on loopback, for the current test. They recognise nothing: each utterance gets the next of
 * `transcripts`. `fail` may answer a request with a status, `HANG`, or `DROP` to break off in the audio.
 */
export async function startSpeech(synthesize = spelt) {
  const service = { requests: [], transcripts: [], fail: () => undefined, open: 0 };
  const faults = [];
  const server = createServer(async (incoming, outgoing) => {
    service.open++;
    outgoing.on("close", () => service.open--);
    const json = (status, body) =>
      outgoing.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
    try {
      const request = await readRequest(incoming, url);
      const { name, text } = request;
      expect(incoming.headers.authorization).toBe(`${name === "openai" ? "Bearer" : "Token"} ${KEYS[name]}`);
      expect(text?.length ?? 0).toBeLessThanOrEqual(LIMITS[name]);
      service.requests.push(request);
      const failure = service.fail(request);
      if (failure === HANG) return;
      if (failure === DROP) return outgoing.write(spelt("half"), () => incoming.socket.destroy());
      if (failure) return json(failure, { error: { message: `No luck with ${KEYS[name]}` } });
      if (text) return outgoing.writeHead(200, { "content-type": "audio/pcm" }).end(await synthesize(text));
      const transcript = service.transcripts.shift() ?? "";
      const results = { channels: [{ alternatives: [{ transcript, confidence: 1, words: [] }] }] };
      json(200, name === "openai" ? { text: transcript } : { metadata: { request_id: "r" }, results });
    } catch (fault) {
      if (fault.code !== "ECONNRESET") faults.push(fault);
      json(400, {});
    }
  });
  const isRealtime = (incoming) => incoming.url.startsWith("/v1/realtime?model=gpt-realtime");
  const verifyClient = ({ req }, answer) => {
    if (isRealtime(req)) return answer(req.headers.authorization === `Bearer ${KEYS.openai}`, 401);
    const request = { name: "deepgram", isStream: true, url: req.url };
    service.requests.push(request);
    const status = req.headers.authorization === `Token ${KEYS.deepgram}` ? service.fail(request) : 401;
    answer(!status, status);
  };
  service.streams = new WebSocketServer({ server, verifyClient }).on("connection", (socket, incoming) =>
    isRealtime(incoming) ? readAloud(socket, service, synthesize) : listen(socket, service),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  service.config = {
    deepgram: { api_key: KEYS.deepgram, base_url: url },
    openai: { api_key: KEYS.openai, base_url: `${url}/v1` },
  };
  service.said = () => service.requests.flatMap(({ text }) => text ?? []);
  service.names = () => service.requests.map(({ name }) => name);
  onTestFinished(() => {
    for (const socket of service.streams.clients) socket.terminate();
    server.close().closeAllConnections();
    if (faults.length > 0) throw faults[0];
  });
  return service;
}
