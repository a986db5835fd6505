import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { FieldError, PatoisError } from "../base/errors.ts";
import type { Chunks } from "../files/backends/backend.ts";
import { liftDeadline, SILENCE_MS, setDeadline } from "./deadline.ts";

export interface Form {
  filename: string | undefined;
  type: string;
  /** It ends only when the whole form has, and fails if anything after the file is wrong. */
  content: Chunks;
  /** Those that have come so far. */
  fields: [name: string, value: string][];
}

const LIMITS = { fields: 60, fieldSize: 8 * 1024, parts: 62, headerSize: 8 * 1024 };
/** What a form may hold besides its file. */
export const FORM_BYTES: number = 1024 * 1024;
/** A client that is cut off while it sends may never read why. */
const LINGER_MS = 5000;

const misshapen = (reason: string): FieldError => new FieldError(["file"], reason);

async function parserFor(type: string) {
  const { Busboy } = await import("@fastify/busboy");
  try {
    return new Busboy({ headers: { "content-type": type }, limits: LIMITS });
  } catch {
    throw misshapen("The form's boundary is missing or too long.");
  }
}

/** Gives a form's one file to `take` as it arrives. Whatever is left unread when that ends is thrown away. */
export async function readForm<Result>(
  request: IncomingMessage,
  maxBytes: number,
  take: (form: Form) => Promise<Result>,
): Promise<Result> {
  const type = request.headers["content-type"] ?? "";
  if (!/^multipart\/form-data\s*;.*\bboundary=[^;\s]/i.test(type))
    throw misshapen("Send the file as multipart/form-data, in the field named file.");
  const parser = await parserFor(type);
  const fields: Form["fields"] = [];
  let [file, fault, received]: [Readable | undefined, Error | undefined, number] = [undefined, undefined, 0];
  let fail!: (error: Error) => void;

  const ended = new Promise<void>((resolve, reject) => {
    parser.on("finish", resolve);
    fail = (error) => {
      fault ??= error;
      file?.destroy(fault);
      reject(fault);
    };
  });
  async function* contentOf(stream: Readable): Chunks {
    try {
      yield* stream;
    } catch {
      throw fault ?? misshapen("The form ends in the middle of the file.");
    }
    await ended;
  }
  const started = new Promise<Form>((resolve, reject) => {
    ended.then(() => reject(misshapen("The form has no file in the field named file.")), reject);
    parser.on("file", (name, stream, filename, _encoding, own) => {
      stream.on("error", () => {});
      if (name !== "file" || file) return fail(misshapen("Send one file, in the field named file."));
      file = stream;
      resolve({ filename, type: own, content: contentOf(stream), fields });
    });
  });
  parser.on("field", (name = "", value, _, isCut) =>
    isCut
      ? fail(new FieldError([name], `It is over ${LIMITS.fieldSize} bytes.`))
      : fields.push([name, value]),
  );
  for (const event of ["fieldsLimit", "partsLimit"])
    parser.on(event, () => fail(new FieldError([], `The form has over ${LIMITS.fields} fields.`)));
  parser.on("error", () => fail(misshapen("The form is not valid multipart, or it was cut short.")));

  const onClose = (): unknown => request.readableEnded || fail(misshapen("The upload was cut short."));
  // The parser skips what it does not know, and would do so without end.
  function count({ length }: Buffer): void {
    received += length;
    if (received > maxBytes + 2 * FORM_BYTES)
      fail(new PatoisError("input-too-large", `The form is over the limit of ${maxBytes} bytes.`));
  }
  liftDeadline(request);
  // Once it has all come, the silence is the back end's.
  request.setTimeout(SILENCE_MS).on("end", () => request.socket.setTimeout(0));
  if (request.destroyed) onClose();
  request.on("close", onClose).on("data", count).pipe(parser);
  try {
    return await take(await started);
  } finally {
    request.off("data", count).unpipe(parser).resume();
    setDeadline(request, LINGER_MS);
  }
}
