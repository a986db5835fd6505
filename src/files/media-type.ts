// Detects a file's type from its first bytes. The sender's label only chooses among the types that those bytes allow.
import { extname } from "node:path";
import { PatoisError } from "../base/errors.ts";

/** Enough to reach the entry that tells an Office document from any other zip file. */
export const HEAD_BYTES: number = 64 * 1024;

const UNKNOWN = "application/octet-stream";
const TEXTUAL = /^text\/|^message\/|[/+-](?:json|ndjson|xml|yaml|toml|javascript|sql|sh)$/;
/** Formats with a signature that may be all text. Any other match on text is chance, as "BMW" is for a bitmap. */
const SIGNED_TEXT = /^text\/|\/(?:pdf|rtf|xml|postscript|eps|pgp-encrypted)$/;
/** Container formats, each with the types that share its signature. A .docx file is a zip file, for example. */
const CONTAINERS: Record<string, RegExp> = {
  "application/zip":
    /^application\/(?:vnd\.(?:openxmlformats|oasis|android|apple|ms-.*macro)|java-archive|.*\+zip$)/,
  "application/x-cfb": /^application\/(?:msword|vnd\.ms-|vnd\.visio)/,
  "application/eps": /^application\/postscript$/,
  "video/mp4": /^audio\/mp4$/,
  "video/webm": /^audio\/webm$/,
};

const withoutParameters = (type: string | null | undefined): string | undefined =>
  /^\s*([\w.+-]{1,60}\/[\w.+-]{1,120})\s*(?:;|$)/.exec(type ?? "")?.[1]?.toLowerCase();

/** One container can hold sound or film, and a photo often has another format's extension. */
function familyOf(type: string): string {
  if (type.startsWith("audio/") || type.startsWith("video/") || type.endsWith("/ogg")) return "media";
  return /^(?:image|font)(?=\/(?!svg))/.exec(type)?.[0] ?? type;
}

const UTF16_MARKS = new Set(["fffe", "feff"]);

/** Text has no control bytes but white space, except in UTF-16, which starts with a byte order mark. */
function isText(head: Buffer): boolean {
  if (UTF16_MARKS.has(head.toString("hex", 0, 2))) return true;
  return head.every((byte) => byte > 25 || (byte > 6 && byte < 14));
}

/** A file's media type. Throws if the content contradicts its declared type or, without one, its extension. */
export async function mediaTypeOf(head: Buffer, filename: string, declared?: string): Promise<string> {
  const [{ fileTypeFromBuffer, supportedMimeTypes }, { default: mime }] = await Promise.all([
    import("file-type"),
    import("mime"),
  ]);
  const byName = filename.includes(".") ? withoutParameters(mime.getType(filename)) : undefined;
  const claimed = [withoutParameters(declared), byName].find((type) => type && type !== UNKNOWN);
  const isPlainText = isText(head);
  const bySignature = withoutParameters((await fileTypeFromBuffer(head).catch(() => undefined))?.mime);
  const found = bySignature && (!isPlainText || SIGNED_TEXT.test(bySignature)) ? bySignature : undefined;
  const detectedType = found ?? (isPlainText ? "text/plain" : UNKNOWN);
  if (!claimed) return detectedType;

  if (found && CONTAINERS[found]?.test(claimed)) return claimed;
  if (found && (familyOf(found) === familyOf(claimed) || CONTAINERS[claimed]?.test(found))) return found;
  // Readers allow a little before a PDF's signature, and some writers put it there.
  if (!found && claimed === "application/pdf" && head.subarray(0, 1024).includes("%PDF-")) return claimed;
  if (TEXTUAL.test(claimed)) {
    if (isPlainText && (claimed !== "image/svg+xml" || head.includes("<svg"))) return claimed;
  } else if (!supportedMimeTypes.has(claimed) || (isPlainText && claimed === "video/mp2t")) {
    // A label that cannot be checked is ignored. Windows labels CSV as a workbook, and TypeScript as video.
    return !found && isPlainText && byName?.startsWith("text/") ? byName : detectedType;
  }
  const actual = found ?? (isPlainText ? "text" : "something else");
  throw new PatoisError("unsupported-type", `The file is labelled ${claimed}, but its content is ${actual}.`);
}

/** The type of a file under a new name. Throws if an upload of that name would be refused. */
export async function typeOnRenaming(
  { filename, content_type }: { filename: string; content_type: string },
  renamed: string,
  readHead: () => Promise<Buffer>,
  allowed: readonly string[] | undefined,
): Promise<string> {
  if (extname(renamed).toLowerCase() === extname(filename).toLowerCase() && extname(renamed))
    return content_type;
  const { default: mime } = await import("mime");
  // A name with no known extension says nothing about the type, so the type stays.
  if (!renamed.includes(".") || (mime.getType(renamed) ?? UNKNOWN) === UNKNOWN) return content_type;
  const type = await mediaTypeOf(await readHead(), renamed);
  checkAllowed(type, allowed);
  return type;
}

export function checkAllowed(type: string, allowed: readonly string[] | undefined): void {
  if (!allowed || allowed.includes(type) || allowed.includes(type.replace(/\/.*/, "/*"))) return;
  throw new PatoisError(
    "unsupported-type",
    `The file is ${type}, and only these are allowed: ${allowed.join(", ")}.`,
  );
}

/** A name for a file that came without one, as photos and voice notes do. */
export async function nameFor(kind: string, type: string): Promise<string> {
  const { default: mime } = await import("mime");
  return `${kind}.${mime.getExtension(type) ?? "bin"}`;
}
