// Files that clients put in their messages. They are stored as the person's own, like an upload.

import { createHash } from "node:crypto";
import { describe, FieldError, isRefusal } from "../../base/errors.ts";
import { parseField } from "../../base/validation.ts";
import { fileIds } from "../../delivery/attachments/send.ts";
import { usableName } from "../../files/details.ts";
import { uuidOf } from "../../store/ids.ts";
import { checkFilesScope } from "../actor.ts";
import type { Call } from "../route.ts";
import type { ClientFile, ClientMessage } from "./messages.ts";

const DATA_URL = /^data:([^;,]*)[^,]{0,200};base64,/i;
const NOT_BASE64 = /[^\w+/=\s-]/;
/** A question about a picture often comes a few messages after it. */
const RECENT_MESSAGES = 12;
const MAX_EARLIER_FILES = 5;

function contentOf({ path, base64, url, mediaType }: ClientFile): { bytes: Buffer; type?: string } {
  const source = base64 ?? url ?? "";
  const [prefix = "", declaredType] = DATA_URL.exec(source) ?? [];
  // Fetching it would let any caller make the gateway call into its own network.
  if (!prefix && !base64)
    throw new FieldError(
      path,
      "Send the file's content in base64, as a data: URL. Addresses are not fetched.",
    );
  const encoded = source.slice(prefix.length);
  if (NOT_BASE64.test(encoded)) throw new FieldError(path, "The file's content is not base64.");
  return { bytes: Buffer.from(encoded, "base64"), type: mediaType || declaredType || undefined };
}

/** Resolves with the id of the stored file. */
async function store({ patois, backend }: Call, user: string, file: ClientFile): Promise<string> {
  const files = patois.files.as({ user });
  if (file.id) return (await files.get(file.id)).id;
  const { bytes, type } = contentOf(file);
  const filename = usableName(file.filename ?? undefined);
  // Clients send every file again with each later message, so its id comes from its content.
  const id = uuidOf("attachment", user, filename, createHash("sha256").update(bytes).digest("hex"));
  const isStored = (): Promise<boolean> => files.get(id).then(Boolean, () => false);
  if (await isStored()) return id;
  const details = { filename: filename ?? "file", content_type: type };
  try {
    await backend.upload({
      id,
      content: bytes,
      details: () => details,
      actor: { user },
      isUnnamed: !filename,
    });
  } catch (error) {
    // Another request may have stored it in the meantime.
    if (!(await isStored())) throw error;
  }
  return id;
}

/** Stores the files of the new message. One that cannot be taken refuses the request. */
export async function storeFiles(call: Call, user: string, files: readonly ClientFile[]): Promise<string[]> {
  const unknown = files.find(({ unknownType }) => unknownType !== undefined);
  if (unknown)
    throw new FieldError(
      [...unknown.path, "type"],
      `Parts of the type ${describe(unknown.unknownType)} are not supported.`,
    );
  const names = files.map(({ path }) => path.join("."));
  checkFilesScope(call.caller, parseField(fileIds, names, ["messages"]));
  const ids: string[] = [];
  for (const file of files) ids.push(await store(call, user, file));
  return ids;
}

/** The files of recent messages. A client keeps a message that was refused, so here a bad file is only left out. */
export async function storeEarlierFiles(
  call: Call,
  user: string,
  messages: readonly ClientMessage[],
): Promise<string[]> {
  const recent = messages.slice(-RECENT_MESSAGES).flatMap(({ files }) => files);
  const ids: string[] = [];
  for (const file of recent.slice(-MAX_EARLIER_FILES)) {
    try {
      ids.push(...(await storeFiles(call, user, [file])));
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
  }
  return ids;
}
