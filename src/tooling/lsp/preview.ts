import type { ChannelName } from "../../channels/index.ts";
import {
  type ChannelPreview,
  type NotificationSummary,
  preview,
  summarize,
} from "../../templates/preview.ts";
import { attempt } from "../../templates/source.ts";
import { ignore, type OpenFile, templateWith } from "./root.ts";

/**
 * The parameters of the `patois/preview` request, for an open file. The answer is a `PreviewResult`, or `null` outside
 * a notification. With `initializationOptions: { preview: true }`, the server sends `patois/changed` when the editor
 * should ask again.
 */
export interface PreviewParams {
  textDocument: { uri: string };
  /** A sample that the notification lacks is ignored, since an editor keeps its choice from file to file. */
  sample?: string;
  locale?: string;
}

export interface PreviewResult extends NotificationSummary {
  /** The channel that the file is named for. */
  channel?: ChannelName;
  sample?: string;
  previews: Partial<Record<ChannelName, ChannelPreview>>;
  /** Why there are no previews at all. */
  error?: string;
}

export function previewOf({ root, file }: OpenFile, wanted: PreviewParams): PreviewResult | undefined {
  const project = root.project();
  const id = root.idOf(file);
  const notification = id ? attempt(() => project.find(id), ignore) : undefined;
  if (!id || !notification) return undefined;
  const summary = summarize(project, id);
  const templateFile = templateWith(project, id, file);
  const sample = summary.samples.find((name) => name === wanted.sample) ?? summary.samples[0];
  const locale = summary.locales.find((tag) => tag === wanted.locale) ?? templateFile?.locale;
  const previews = preview(project, id, { sample, locale });
  const channels = Object.keys(previews) as ChannelName[];
  const result: PreviewResult = { ...summary, channels, channel: templateFile?.channel, sample, previews };
  attempt(
    () => notification.channels(),
    ({ message }) => Object.assign(result, { error: message }),
  );
  return result;
}
