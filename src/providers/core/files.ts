import { randomUUID } from "node:crypto";
import { buffer } from "node:stream/consumers";

export interface FileFacts {
  filename: string;
  content_type: string;
  size_bytes: number;
  /** What a picture says, as alt text or a caption. It is set only if the provider's `showsDescription` accepts it. */
  description?: string;
}

/** A stored file, for one try at sending it. */
export interface OutboundFile extends FileFacts {
  content(): AsyncIterable<Uint8Array>;
  /** A signed link, if the gateway has a public address. */
  url?: string;
  /** Set on a picture or a file that stands in the middle of an answer, where nothing may overtake it. */
  isInline?: boolean;
}

/** A request's body that is read as it is sent. */
export interface StreamedBody {
  type: string;
  size: number;
  chunks: AsyncIterable<Uint8Array | string>;
}

/** The files that a platform takes, by its own name for each kind. */
export type Kinds = [kind: string, types: RegExp, maxBytes: number][];

/** DOCX, XLSX and PPTX, without the templates and slide shows whose types begin the same way. */
export const OFFICE: RegExp =
  /^application\/vnd\.openxmlformats-officedocument\.\w+\.(?:document|sheet|presentation)$/;

export const kindOf = ({ content_type, size_bytes }: FileFacts, kinds: Kinds): string | undefined =>
  kinds.find(([, types, maxBytes]) => types.test(content_type) && size_bytes <= maxBytes)?.[0];

const MAX_CAPTION_LENGTH = 300;
const MAX_CAPTION_LINES = 3;
/** A platform would read these as a mention, a command or the start of a style, and a caption has no escapes. */
const CAPTION_MARKUP = /@|(?:^|[\s(])[*_~`/]\S/;

/** Whether text is short enough to stand under a picture, and will be shown as it is written. */
export const suitsCaption = (text: string): boolean =>
  text.length <= MAX_CAPTION_LENGTH &&
  text.split("\n").length <= MAX_CAPTION_LINES &&
  !CAPTION_MARKUP.test(text);

export const bytesOf = (file: OutboundFile): Promise<Buffer> => buffer(file.content());

export const base64Of = async (file: OutboundFile): Promise<string> =>
  (await bytesOf(file)).toString("base64");

/** A multipart form with one file. Fields that are `undefined` are left out. */
export function formWith(
  fields: Record<string, string | number | undefined>,
  field: string,
  file: OutboundFile,
): StreamedBody {
  const boundary = randomUUID();
  const opening = (name: string): string => `--${boundary}\r\ncontent-disposition: form-data; name="${name}"`;
  const before = Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : `${opening(name)}\r\n\r\n${value}\r\n`,
  );
  const filename = file.filename.replace(/["\\\r\n]/g, encodeURIComponent);
  const head = `${before.join("")}${opening(field)}; filename="${filename}"\r\ncontent-type: ${file.content_type}\r\n\r\n`;
  const tail = `\r\n--${boundary}--\r\n`;
  async function* chunks(): StreamedBody["chunks"] {
    yield head;
    yield* file.content();
    yield tail;
  }
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    size: Buffer.byteLength(head) + file.size_bytes + tail.length,
    chunks: chunks(),
  };
}
