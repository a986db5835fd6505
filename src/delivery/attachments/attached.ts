import type { FileFacts } from "../../providers/core/files.ts";

/** A file as a job stores it. */
export interface Attached extends FileFacts {
  id: string;
  /** Its link, if the gateway has a public URL. It is signed at sending, so the history holds no working link. */
  url?: string;
}
