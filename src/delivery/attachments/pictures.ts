// Draws an answer's pictures and stores them, before it is rendered and queued.
import { PatoisError } from "../../base/errors.ts";
import { link, paragraph, root } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { blankTicket, linkTo } from "../../files/links.ts";
import { HEAD_BYTES, mediaTypeOf } from "../../files/media-type.ts";
import type { Storage } from "../../files/storage.ts";
import { shorten } from "../../layout/measure.ts";
import type { Figure } from "../../pictures/figures.ts";
import { type FigureFile, type Illustration, illustrate } from "../../pictures/illustrate.ts";
import { type PictureOwner, storePicture } from "../../pictures/stored.ts";
import type { FileSender } from "../../providers/core/provider.ts";
import { findFormat } from "../../render/target.ts";
import { type Connection, renderingFor } from "../connections.ts";
import { inputOf } from "../render-content.ts";
import type { Content } from "../request.ts";
import type { Attached } from "./attached.ts";
import type { Pictures, Section } from "./sections.ts";

interface PictureTarget extends PictureOwner {
  storage: Storage;
  channel: string;
  connection: Connection;
  address: unknown;
}

/** What a job needs to send its pictures. */
export interface DrawnPictures {
  pictures: Pictures;
  files: Attached[];
}

type Piece = Block[] | Illustration<Attached>;

/** The shortest limit on alt text among the platforms that have it. */
const MAX_ALT_LENGTH = 1000;
const PNG = { filename: "picture.png", content_type: "image/png", size_bytes: 1 };
const TEXT_FILE = { filename: "text.txt", content_type: "text/plain", size_bytes: 1 };

/** The provider's way to send files, if a picture can go that way to this address. */
function senderFor({ connection, address, storage }: PictureTarget): FileSender<unknown> | undefined {
  const { files } = connection.provider;
  return files?.takes(PNG, address) && (storage.origin || !files.isByLink) ? files : undefined;
}

async function store(target: PictureTarget, file: FigureFile): Promise<Attached> {
  const { origin } = target.storage;
  const { id, filename, content_type, size_bytes } = await storePicture(target.storage, target, file);
  return { id, filename, content_type, size_bytes, url: origin && linkTo(origin, blankTicket(id)) };
}

/** WhatsApp takes a text file, but not a script. */
async function underAcceptedName(file: FigureFile, target: PictureTarget): Promise<FigureFile> {
  const { filename, bytes } = file;
  const content_type = await mediaTypeOf(Buffer.from(bytes.subarray(0, HEAD_BYTES)), filename, undefined);
  const facts = { filename, content_type, size_bytes: bytes.length };
  const isTaken = senderFor(target)?.takes(facts, target.address);
  return isTaken || filename.endsWith(".txt") ? file : { ...file, filename: `${filename}.txt` };
}

/** A picture's text as alt text or a caption, whole if the platform takes it so. */
function descriptionOf(text: string, sender: FileSender<unknown> | undefined): string | undefined {
  const description = shorten(text, MAX_ALT_LENGTH);
  return !sender || sender.showsDescription?.(description) ? description : undefined;
}

/** Stores a figure's files. The last is its text, if no alt text or caption holds all of that. */
async function storeFigure(
  target: PictureTarget,
  files: FigureFile[],
  { kind, text }: Figure,
): Promise<Attached[]> {
  const [first] = files as [FigureFile];
  if (kind === "code") return [await store(target, await underAcceptedName(first, target))];
  const description = descriptionOf(text, senderFor(target));
  const stored: Attached[] = [];
  for (const file of files) stored.push({ ...(await store(target, file)), description });
  if (description === text) return stored;
  const filename = first.filename.replace(/(?:-1-of-\d+)?\.png$/, ".txt");
  // Without a byte order mark, some phones read a text file in another encoding.
  const bytes = Buffer.from(`\uFEFF${text}\n`);
  return [...stored, await store(target, { filename, contentType: "text/plain", bytes })];
}

function toSection(piece: Piece): Section {
  if (Array.isArray(piece)) return { document: root(piece) };
  return { document: root([piece.node]), files: piece.files.map(({ id }) => id) };
}

/** For a platform that takes no uploads, but shows an image that it fetches from a link. */
function asLinkedImages(piece: Piece): Block[] {
  if (Array.isArray(piece)) return piece;
  return piece.files.map(({ content_type, filename, url = "", description }) =>
    content_type === PNG.content_type
      ? { type: "media", kind: "image", url, alt: description }
      : paragraph(link(url, filename)),
  );
}

/** Nothing, if the content has nothing to draw or the chat cannot be sent a picture. */
export async function drawPictures(
  content: Content,
  target: PictureTarget,
): Promise<DrawnPictures | undefined> {
  const { channel, format: usualFormat, isAuto } = renderingFor(target.connection, target.channel);
  const format = (isAuto && channel.autoFormat?.format) || usualFormat;
  const sender = senderFor(target);
  const canLink = target.storage.origin && findFormat(channel, usualFormat).traits.views?.media;
  if (target.connection.provider.native || !(sender || canLink)) return undefined;

  const takesText = sender?.takes(TEXT_FILE, target.address) === true;
  // A picture's text must have a way to arrive too.
  if (!takesText && !target.storage.origin) return undefined;
  const illustrated = await illustrate(inputOf(content, undefined), channel, {
    render: { ...content.options, format },
    keepsCode: !takesText,
    accept: (files, figure) =>
      storeFigure(target, files, figure).catch((error) => {
        if (error instanceof PatoisError) return error.message;
        throw error;
      }),
  });
  if (!illustrated) return undefined;

  const { pieces, notes, failures } = illustrated;
  const files = pieces.flatMap((piece) => (Array.isArray(piece) ? [] : piece.files));
  if (files.length === 0) return { pictures: { notes: failures }, files };
  const sections = sender ? pieces.map(toSection) : [{ document: root(pieces.flatMap(asLinkedImages)) }];
  return { pictures: { sections, notes, files: files.map(({ id }) => id) }, files };
}
