import type { ReactNode } from "react";
import type { Labels } from "../context.ts";
import type { Attachment, SentFile } from "./uploads.ts";

function sizeOf(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_500 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** The files of a message that has been sent. */
export function SentFiles({ files, labels }: { files: readonly SentFile[]; labels: Labels }): ReactNode {
  return (
    <ul className="patois-files" aria-label={labels.files}>
      {files.map(({ id, name, size }) => (
        <li key={id}>
          <bdi>{name}</bdi> <small>{sizeOf(size)}</small>
        </li>
      ))}
    </ul>
  );
}

interface AttachmentsProps {
  attachments: readonly Attachment[];
  labels: Labels;
  onRemove(key: number): void;
}

/** The files of the message that is being written, each with its progress or its error. */
export function Attachments({ attachments, labels, onRemove }: AttachmentsProps): ReactNode {
  return (
    <ul className="patois-files" aria-label={labels.attachments}>
      {attachments.map(({ key, name, size, status, progress, error }) => (
        <li key={key} data-upload={status}>
          <bdi>{name}</bdi>
          {status === "uploading" && <progress value={progress} aria-label={`${labels.uploading} ${name}`} />}
          {status === "ready" && <small>{sizeOf(size)}</small>}
          {status === "failed" && <small role="alert">{error ?? labels.uploadFailed}</small>}
          <button type="button" aria-label={`${labels.remove} ${name}`} onClick={() => onRemove(key)}>
            ×
          </button>
        </li>
      ))}
    </ul>
  );
}
