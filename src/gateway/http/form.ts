// Reads a multipart form as it arrives. `request.formData()` would hold the whole file in memory.
import { Readable } from "node:stream";
import type { BusboyInstance } from "@fastify/busboy";
import { FieldError, PatoisError } from "../../base/errors.ts";
import type { Chunks } from "../../files/backends/backend.ts";
import { chunksOf } from "./body.ts";

export interface Form {
  filename: string | undefined;
  type: string;
  /** It ends only when the whole form has, and fails if anything after the file is wrong. */
  content: Chunks;
  /** The fields that have arrived so far. */
  fields: [name: string, value: string][];
}

const LIMITS = { fields: 60, fieldSize: 8 * 1024, parts: 62, headerSize: 8 * 1024 };
/** What a form may hold besides its file. */
export const MAX_FIELDS_BYTES: number = 1024 * 1024;

const badForm = (reason: string): FieldError => new FieldError(["file"], reason);

async function parserFor({ headers }: Request): Promise<BusboyInstance> {
  const type = headers.get("content-type") ?? "";
  if (!/^multipart\/form-data\s*;.*\bboundary=[^;\s]/i.test(type))
    throw badForm("Send the file as multipart/form-data, in the field named file.");
  const { Busboy } = await import("@fastify/busboy");
  try {
    return new Busboy({ headers: { "content-type": type }, limits: LIMITS });
  } catch {
    throw badForm("The form's boundary is missing or too long.");
  }
}

/** The parser skips parts that it does not know, so without this limit a form could go on for ever. */
async function* limited(request: Request, maxFileBytes: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunksOf(request)) {
    size += chunk.length;
    if (size > maxFileBytes + 2 * MAX_FIELDS_BYTES)
      throw new PatoisError("input-too-large", `The form is over the limit of ${maxFileBytes} bytes.`);
    yield chunk;
  }
}

/** Resolves when the form's file begins. A fault after that is thrown by the file's content. */
function parseForm(source: Readable, parser: BusboyInstance): Promise<Form> {
  const fields: Form["fields"] = [];
  let file: Readable | undefined;
  let firstError: Error | undefined;

  const ended = new Promise<void>((resolve, reject) => {
    function fail(error: Error): void {
      firstError ??= error;
      file?.destroy(firstError);
      reject(firstError);
    }
    const failOnTooMany = (): void => fail(new FieldError([], `The form has over ${LIMITS.fields} fields.`));
    source.on("error", fail);
    parser.on("file", (name, stream) => {
      // The error reaches the caller through `contentOf`.
      stream.on("error", () => {});
      if (name !== "file" || file) fail(badForm("Send one file, in the field named file."));
      else file = stream;
    });
    parser.on("field", (name = "", value, _isNameCut, isValueCut) => {
      if (isValueCut) fail(new FieldError([name], `It is over ${LIMITS.fieldSize} bytes.`));
      else fields.push([name, value]);
    });
    parser.on("fieldsLimit", failOnTooMany);
    parser.on("partsLimit", failOnTooMany);
    parser.on("error", () => fail(badForm("The form is not valid multipart, or it was cut short.")));
    parser.on("finish", resolve);
  });

  async function* contentOf(stream: Readable): Chunks {
    try {
      yield* stream;
    } catch {
      throw firstError ?? badForm("The form ends in the middle of the file.");
    }
    await ended;
  }

  return new Promise((resolve, reject) => {
    ended.then(() => reject(badForm("The form has no file in the field named file.")), reject);
    parser.on("file", (_name, stream, filename, _encoding, type) => {
      if (stream === file) resolve({ filename, type, content: contentOf(stream), fields });
    });
    source.pipe(parser);
  });
}

/** Gives a form's one file to `store` as it arrives. Reading stops when `store` ends. */
export async function readForm<Result>(
  request: Request,
  maxFileBytes: number,
  store: (form: Form) => Promise<Result>,
): Promise<Result> {
  const parser = await parserFor(request);
  const source = Readable.from(limited(request, maxFileBytes), { objectMode: false });
  try {
    return await store(await parseForm(source, parser));
  } finally {
    source.unpipe(parser).destroy();
  }
}
