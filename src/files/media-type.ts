// What a file is, going by its first bytes. What its sender calls it only chooses among the types that those allow.
import { extname } from "node:path";
import { PatoisError } from "../base/errors.ts";

/** Enough to reach the entry that tells an Office document from any other zip file. */
export const HEAD_BYTES: number = 64 * 1024;

const UNKNOWN = "application/octet-stream";
const TEXTUAL = /^text\/|^message\/|[/+-](?:json|ndjson|xml|yaml|toml|javascript|sql|sh)$/;
/** Formats with a signature that may be all text. Any other match on text is chance, as "BMW" is for a bitmap. */
const SIGNED_TEXT = /^text\/|\/(?:pdf|rtf|xml|postscript|eps|pgp-encrypted)$/;
/** Formats that are another one from outside. */
const WRAPPED: Record<string, RegExp> = {
  "application/zip":
    /^application\/(?:vnd\.(?:openxmlformats|oasis|android|apple|ms-.*macro)|java-archive|.*\+zip$)/,
  "application/x-cfb": /^application\/(?:msword|vnd\.ms-|vnd\.visio)/,
  "application/eps": /^application\/postscript$/,
  "video/mp4": /^audio\/mp4$/,
  "video/webm": /^audio\/webm$/,
};

const bare = (type: string | null | undefined): string | undefined =>
  /^\s*([\w.+-]{1,60}\/[\w.+-]{1,120})\s*(?:;|$)/.exec(type ?? "")?.[1]?.toLowerCase();

/** One container can hold sound or film, and a photo often has another format's extension. */
const familyOf = (type: string): string =>
  /^(?:audio|video)\/|\/ogg$/.test(type) ? "media" : (/^(?:image|font)(?=\/(?!svg))/.exec(type)?.[0] ?? type);

/** In any encoding: only UTF-16 has control bytes, and it has a mark. */
function isText(head: Buffer): boolean {
  if (/^(?:fffe|feff)/.test(head.toString("hex", 0, 2))) return true;
  return head.every((byte) => byte > 25 || (byte > 6 && byte < 14));
}

/** Throws if the content is plainly not what its type says or, where that says nothing, its name. */
export async function mediaTypeOf(head: Buffer, filename: string, declared?: string): Promise<string> {
  const [{ fileTypeFromBuffer, supportedMimeTypes }, { default: mime }] = await Promise.all([
    import("file-type"),
    import("mime"),
  ]);
  const byName = filename.includes(".") ? bare(mime.getType(filename)) : undefined;
  const claimed = [bare(declared), byName].find((type) => type && type !== UNKNOWN);
  const isPlain = isText(head);
  const signed = bare((await fileTypeFromBuffer(head).catch(() => undefined))?.mime);
  const found = signed && (!isPlain || SIGNED_TEXT.test(signed)) ? signed : undefined;
  const plainest = found ?? (isPlain ? "text/plain" : UNKNOWN);
  if (!claimed) return plainest;

  if (found && WRAPPED[found]?.test(claimed)) return claimed;
  if (found && (familyOf(found) === familyOf(claimed) || WRAPPED[claimed]?.test(found))) return found;
  // Readers allow a little before a PDF's signature, and some writers put it there.
  if (!found && claimed === "application/pdf" && head.subarray(0, 1024).includes("%PDF-")) return claimed;
  if (TEXTUAL.test(claimed)) {
    if (isPlain && (claimed !== "image/svg+xml" || head.includes("<svg"))) return claimed;
  } else if (!supportedMimeTypes.has(claimed) || (isPlain && claimed === "video/mp2t")) {
    // It cannot be checked, so it is not believed. Windows calls a CSV file a workbook, and TypeScript a film.
    return !found && isPlain && byName && /^text\//.test(byName) ? byName : plainest;
  }
  const actual = found ?? (isPlain ? "text" : "something else");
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
  // A name that claims nothing takes nothing from what the label said.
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
