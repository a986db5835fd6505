import { type Kinds, MIB } from "../core/files.ts";

export const MEDIA: Kinds = [
  ["image", /^image\/(?:jpeg|png)$/, 5 * MIB],
  ["video", /^video\/(?:mp4|3gpp)$/, 16 * MIB],
  ["audio", /^audio\/(?:aac|amr|mpeg|mp4|ogg)$/, 16 * MIB],
  [
    "document",
    /^text\/plain$|^application\/(?:pdf|msword|vnd\.ms-(?:excel|powerpoint)|vnd\.openxmlformats-.*)$/,
    100 * MIB,
  ],
];
