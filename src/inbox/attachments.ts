// What came with a message is fetched once its turn begins, so that no webhook waits for a download.

import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { TurnFile } from "../agents/agent.ts";
import { PatoisError } from "../base/errors.ts";
import { cleanInput } from "../conversations/clean-input.ts";
import type { TurnDeps } from "../conversations/turns/take-turn.ts";
import { tooLarge } from "../files/content.ts";
import { type StoredFile, toFile, usableName } from "../files/details.ts";
import { rowOf } from "../files/files.ts";
import type { Storage } from "../files/storage.ts";
import { upload } from "../files/upload.ts";
import type { Attachment, InboundMessage } from "../providers/core/inbound.ts";
import { findFile } from "../store/files/catalogue.ts";
import { uuidOf } from "../store/ids.ts";
import { APPLICATION } from "../store/owners.ts";
import type { Transcribe } from "./deps.ts";
import type { Endpoint } from "./endpoints.ts";

export interface Collector extends Pick<TurnDeps, "settings" | "logger" | "redact"> {
  storage: Storage;
  endpoint: Endpoint;
  transcribe?: Transcribe;
  /** The turn's. */
  id: string;
  signal: AbortSignal;
}

const RETRY_WAITS_MS = [250, 1000];
const LONGEST_OWNER = 200;

/** With the channel, since a platform's user 7 is not the application's. */
export function ownerOf({ channel, user }: InboundMessage): string {
  const owner = `${channel}:${user.id}`;
  return owner.length > LONGEST_OWNER ? `${channel}:${uuidOf(user.id)}` : owner;
}

async function fetchOnce(
  { storage, endpoint, signal }: Collector,
  id: string,
  user: string,
  attachment: Attachment,
): Promise<StoredFile> {
  // A turn that runs again after a crash finds it there.
  const known = await findFile(storage.database, id, APPLICATION);
  if (known) return toFile(known);
  const maxBytes = Math.min(storage.settings.max_inbound_bytes, storage.settings.max_bytes);
  if ((attachment.size_bytes ?? 0) > maxBytes) throw tooLarge(maxBytes);
  const download = await endpoint.inbound.download?.(attachment, signal);
  if (!download) throw new PatoisError("unreadable-file", "The provider cannot download files.");
  const { content, filename: given = attachment.filename, content_type = attachment.content_type } = download;
  const filename = usableName(given && cleanInput(given));
  const details = {
    filename: filename ?? (/^[a-z_]{1,20}$/.test(attachment.kind) ? attachment.kind : "file"),
    content_type: content_type?.slice(0, 255),
  };
  const wanted = { id, content, details: () => details, actor: { user }, maxBytes, isUnnamed: !filename };
  return upload(storage, wanted).finally(() => content.destroy());
}

async function patiently<Result>(work: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (const wait of RETRY_WAITS_MS) {
    try {
      return await work();
    } catch (error) {
      const { kind, code } = error as { kind?: string; code?: string };
      if (error instanceof PatoisError ? code !== "store-unavailable" : kind === "permanent") throw error;
      await sleep(wait, undefined, { signal });
    }
  }
  return work();
}

/** Settles when the signal aborts, even if the work takes no notice. */
function until<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener("abort", () => reject(signal.reason), { once: true });
    work().then(resolve, reject);
  });
}

/** Stores a message's files, and gives its text with what became of each. A failure never costs the person their answer. */
export async function collect(
  parts: Collector,
  message: InboundMessage,
): Promise<{ text: string; files: TurnFile[] }> {
  const { storage, transcribe, settings, logger, redact } = parts;
  const { attachments = [], channel } = message;
  if (attachments.length === 0) return { text: message.text, files: [] };
  const control = new AbortController();
  const cancel = (): void => control.abort(parts.signal.reason);
  const timer = setTimeout(() => control.abort(new Error("It took too long.")), settings.timeout_ms);
  if (parts.signal.aborted) cancel();
  parts.signal.addEventListener("abort", cancel);
  const { signal } = control;
  const files: TurnFile[] = [];
  const complain = (error: unknown, what: string): void => {
    if (!parts.signal.aborted) logger.warn({ channel, reason: redact(String(error)) }, what);
  };

  async function take(attachment: Attachment, index: number): Promise<string> {
    const { kind, isVoice } = attachment;
    const id = uuidOf(parts.id, index);
    let file: TurnFile;
    try {
      const fetch = (): Promise<StoredFile> =>
        fetchOnce({ ...parts, signal }, id, ownerOf(message), attachment);
      const read = async (): Promise<Buffer> => buffer(await storage.read(await rowOf(storage, id)));
      file = { ...(await patiently(fetch, signal)), read };
    } catch (error) {
      complain(error, "A file that someone sent was not stored.");
      const isRefusal =
        error instanceof PatoisError && /^(?:input-too-large|unsupported-type)$/.test(error.code);
      return `[${kind}, not received: ${isRefusal ? error.message : "It could not be fetched."}]`;
    }
    files.push(file);
    if (!isVoice || !transcribe) return attachment.filename ? `[${kind}: ${file.filename}]` : `[${kind}]`;
    try {
      const words = await until(signal, async () => transcribe(await file.read(), file.content_type));
      file.transcript = cleanInput(words).trim();
      return file.transcript || `[${kind}, with no words]`;
    } catch (error) {
      complain(error, "A voice note was not transcribed.");
      return `[${kind}, not transcribed]`;
    }
  }

  // The provider has named each at the start of the text.
  let [done, rest] = ["", message.text];
  for (const [index, attachment] of attachments.entries()) {
    const [marker, said] = [`[${attachment.kind}]`, await take(attachment, index)];
    const at = rest.indexOf(marker);
    done += at < 0 ? `${said} ` : rest.slice(0, at) + said;
    if (at >= 0) rest = rest.slice(at + marker.length);
  }
  clearTimeout(timer);
  parts.signal.removeEventListener("abort", cancel);
  return { text: done + rest, files };
}
