// What came with a message is fetched once its turn begins, so that no webhook waits for a download.

import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { TurnFile } from "../agents/agent.ts";
import { untilAborted } from "../base/abort.ts";
import { isRefusal, isStoreDown, PatoisError } from "../base/errors.ts";
import { cleanInput } from "../conversations/clean-input.ts";
import { tooLarge } from "../files/content.ts";
import { type StoredFile, toFile, usableName } from "../files/details.ts";
import { rowOf } from "../files/files.ts";
import type { Storage } from "../files/storage.ts";
import { upload } from "../files/upload.ts";
import type { Attachment } from "../providers/core/events.ts";
import type { Download as Content } from "../providers/core/inbound.ts";
import { findFile } from "../store/files/catalogue.ts";
import { uuidOf } from "../store/ids.ts";
import { APPLICATION } from "../store/owners.ts";
import type { InboxDeps } from "./deps.ts";
import type { Endpoint } from "./endpoints.ts";

interface Download {
  deps: Pick<InboxDeps, "storage" | "transcribe" | "logger" | "redact">;
  endpoint: Endpoint;
  /** Whose files they become. */
  owner: string;
  /** The files' ids are made from this, so that a second run finds what the first has stored. */
  key: string;
  signal: AbortSignal;
}

/** A file, and what the text says in place of its marker. */
interface Received {
  file?: TurnFile;
  label: string;
}

const RETRY_WAITS_MS = [250, 1000];
const REFUSALS = new Set(["input-too-large", "unsupported-type"]);
const NOT_FETCHED = "It could not be fetched.";

const reasonOf = (error: unknown): string =>
  error instanceof PatoisError && REFUSALS.has(error.code) ? error.message : NOT_FETCHED;

async function storeOnce(
  storage: Storage,
  { id, owner }: { id: string; owner: string },
  attachment: Attachment,
  open: () => Promise<Content | undefined> | undefined,
): Promise<StoredFile> {
  const known = await findFile(storage.database, id, APPLICATION);
  if (known) return toFile(known);
  const maxBytes = Math.min(storage.settings.max_inbound_bytes, storage.settings.max_bytes);
  if ((attachment.size_bytes ?? 0) > maxBytes) throw tooLarge(maxBytes);
  const download = await open();
  if (!download) throw new PatoisError("unreadable-file", "The provider cannot download files.");
  const { content, filename: given = attachment.filename, content_type = attachment.content_type } = download;
  const filename = usableName(given && cleanInput(given));
  const details = {
    filename: filename ?? (/^[a-z_]{1,20}$/.test(attachment.kind) ? attachment.kind : "file"),
    content_type: content_type?.slice(0, 255),
  };
  const wanted = {
    id,
    content,
    details: () => details,
    actor: { user: owner },
    maxBytes,
    isUnnamed: !filename,
  };
  return upload(storage, wanted).finally(() => content.destroy());
}

/**
 * Stores the files that came inside an event, and gives the attachments without their bytes. Their ids are made from
 * `key`, so that a redelivery stores nothing twice. It throws only if the store is down: the platform then tries again.
 */
export async function storeEnclosed(
  storage: Storage,
  { key, owner }: Pick<Download, "key" | "owner">,
  attachments: readonly Attachment[],
): Promise<Attachment[]> {
  const results: Attachment[] = [];
  for (const [index, { content, ...attachment }] of attachments.entries()) {
    results.push(attachment);
    if (!content) continue;
    const id = uuidOf(key, index);
    try {
      await storeOnce(storage, { id, owner }, attachment, async () => ({
        content: Readable.from([content]),
      }));
      attachment.stored = { id };
    } catch (error) {
      if (isStoreDown(error)) throw error;
      attachment.stored = { refusal: reasonOf(error) };
    }
  }
  return results;
}

async function withRetries<Result>(work: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  for (const wait of RETRY_WAITS_MS) {
    try {
      return await work();
    } catch (error) {
      if (isRefusal(error) || (error as { kind?: string }).kind === "permanent") throw error;
      await sleep(wait, undefined, { signal });
    }
  }
  return work();
}

function warn({ deps, endpoint }: Download, error: unknown, message: string): void {
  // The turn was stopped, which is no fault of the file's.
  if ((error as Error | undefined)?.name === "AbortError") return;
  deps.logger.warn({ channel: endpoint.channel, reason: deps.redact(String(error)) }, message);
}

async function transcribeFile(download: Download, file: TurnFile, kind: string): Promise<Received> {
  try {
    const words = await untilAborted(download.signal, async () =>
      download.deps.transcribe?.(await file.read(), file.content_type),
    );
    const transcript = cleanInput(words as string).trim();
    return { file: { ...file, transcript }, label: transcript || `[${kind}, with no words]` };
  } catch (error) {
    warn(download, error, "A voice note was not transcribed.");
    return { file, label: `[${kind}, not transcribed]` };
  }
}

async function receive(download: Download, attachment: Attachment, index: number): Promise<Received> {
  const { storage, transcribe } = download.deps;
  const { endpoint, owner, signal } = download;
  const { kind, isVoice, stored: enclosed } = attachment;
  if (enclosed?.refusal) {
    warn(download, enclosed.refusal, "A file that someone sent was not stored.");
    return { label: `[${kind}, not received: ${enclosed.refusal}]` };
  }
  const id = enclosed?.id ?? uuidOf(download.key, index);
  const open = () => endpoint.inbound.download?.(attachment, signal);
  let file: TurnFile;
  try {
    const stored = await withRetries(() => storeOnce(storage, { id, owner }, attachment, open), signal);
    file = { ...stored, read: async () => buffer(await storage.read(await rowOf(storage, id))) };
  } catch (error) {
    warn(download, error, "A file that someone sent was not stored.");
    return { label: `[${kind}, not received: ${reasonOf(error)}]` };
  }
  if (isVoice && transcribe) return transcribeFile(download, file, kind);
  return { file, label: attachment.filename ? `[${kind}: ${file.filename}]` : `[${kind}]` };
}

/** Stores a message's files, and gives its text with what became of each. A failure never costs the person their answer. */
export async function receiveFiles(
  download: Download,
  text: string,
  attachments: readonly Attachment[] = [],
): Promise<{ text: string; files: TurnFile[] }> {
  const files: TurnFile[] = [];
  let done = "";
  let rest = text;
  for (const [index, attachment] of attachments.entries()) {
    const { file, label } = await receive(download, attachment, index);
    if (file) files.push(file);
    // The provider has put a marker for each at the start of the text.
    const marker = `[${attachment.kind}]`;
    const at = rest.indexOf(marker);
    done += at < 0 ? `${label} ` : rest.slice(0, at) + label;
    if (at >= 0) rest = rest.slice(at + marker.length);
  }
  return { text: done + rest, files };
}
