import { MIB } from "../../base/bytes.ts";
import { type Kinds, OFFICE, type OutboundFile } from "../core/files.ts";

export const MEDIA: Kinds = [
  ["image", /^image\/(?:jpeg|png)$/, 5 * MIB],
  ["video", /^video\/(?:mp4|3gpp)$/, 16 * MIB],
  ["audio", /^audio\/(?:aac|amr|mpeg|mp4|ogg|x-m4a)$/, 16 * MIB],
  ["document", /^text\/plain$|^application\/(?:pdf|msword|vnd\.ms-(?:excel|powerpoint))$/, 100 * MIB],
  ["document", OFFICE, 100 * MIB],
];

/** An M4A file is stored as `audio/x-m4a`, and Meta takes it only by its other name. */
export const forUpload = (file: OutboundFile): OutboundFile =>
  file.content_type === "audio/x-m4a" ? { ...file, content_type: "audio/mp4" } : file;
