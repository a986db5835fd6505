// The XML files inside a workbook, unpacked a chunk at a time and under a limit.

import { type Handler, Parser } from "htmlparser2";
import { type Entry, fromBufferPromise } from "yauzl";
import { MIB } from "../../../base/bytes.ts";
import { PatoisError } from "../../../base/errors.ts";
import { createDecoder, markedEncoding } from "../../../templates/project/unicode.ts";
import type { Spool } from "./spool.ts";

const MAX_PACKED_MIB = 64;
const MAX_UNPACKED_MIB = 256;
const MAX_ENTRIES = 10_000;
/** A workbook's elements are about ten deep, and the parser's work for each grows with the depth. */
const MAX_DEPTH = 100;

type Attributes = Record<string, string>;

/** Elements are named without their prefix, since some programs write `<x:row>`. */
export interface XmlListener {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

export interface Archive {
  has(path: string): boolean;
  /** Feeds a file to a listener, and yields after each chunk so that the caller can take what was collected. */
  parse(path: string, listener: XmlListener): AsyncIterable<void>;
  /** Feeds a whole file to a listener. A missing file has no elements. */
  read(path: string, listener: XmlListener): Promise<void>;
}

export function damaged(source: string, cause?: unknown): PatoisError {
  if (cause instanceof PatoisError) return cause;
  const message = `${source} is damaged, or is not a workbook. Save it again as .xlsx or CSV.`;
  return new PatoisError("unreadable-file", message, { cause });
}

const tooLarge = (source: string, what: string): PatoisError =>
  new PatoisError("input-too-large", `${source} ${what}. Save the sheet as CSV.`);

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

function handlerFor(listener: XmlListener, source: string): Partial<Handler> {
  let depth = 0;
  return {
    onopentag(name, attributes) {
      if (++depth > MAX_DEPTH) throw damaged(source);
      listener.open(localName(name), attributes);
    },
    ontext: (text) => listener.text?.(text),
    onclosetag(name) {
      depth--;
      listener.close?.(localName(name));
    },
  };
}

export async function openArchive(file: Spool): Promise<Archive> {
  const { source } = file;
  if (file.size > MAX_PACKED_MIB * MIB)
    throw tooLarge(source, `is over the limit of ${MAX_PACKED_MIB} MiB for a workbook`);
  const bytes = await file.read(0, file.size);
  const zip = await fromBufferPromise(bytes).catch((cause) => Promise.reject(damaged(source, cause)));
  if (zip.entryCount > MAX_ENTRIES) throw tooLarge(source, `holds over ${MAX_ENTRIES} files`);

  const entries = new Map<string, Entry>();
  let unpacked = 0;
  try {
    for await (const entry of zip.eachEntry()) {
      entries.set(entry.fileName.toLowerCase(), entry);
      unpacked += entry.uncompressedSize;
    }
  } catch (cause) {
    throw damaged(source, cause);
  }
  // These sizes can be trusted, because unpacking stops with an error once a file outgrows its own.
  if (unpacked > MAX_UNPACKED_MIB * MIB)
    throw tooLarge(
      source,
      `would unpack to ${Math.ceil(unpacked / MIB)} MiB, and the limit is ${MAX_UNPACKED_MIB} MiB`,
    );

  async function* parse(path: string, listener: XmlListener): AsyncGenerator<void> {
    const entry = entries.get(path.toLowerCase());
    if (!entry) return;
    const parser = new Parser(handlerFor(listener, source), { xmlMode: true });
    let decode: ReturnType<typeof createDecoder> | undefined;
    try {
      for await (const chunk of await zip.openReadStreamPromise(entry)) {
        decode ??= createDecoder(markedEncoding(chunk) ?? "utf-8", source);
        parser.write(decode(chunk));
        yield;
      }
    } catch (cause) {
      throw damaged(source, cause);
    }
  }
  return {
    has: (path) => entries.has(path.toLowerCase()),
    parse,
    async read(path, listener) {
      for await (const _ of parse(path, listener));
    },
  };
}
