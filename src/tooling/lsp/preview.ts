import type { ChannelName } from "../../channels/index.ts";
import { type Preview, preview, type Summary, summarize } from "../../templates/preview.ts";
import { attempt } from "../../templates/source.ts";
import { ignore, type Place, templateWith } from "./root.ts";

/** The parameters of the `patois/preview` request. */
export interface PreviewParams {
  textDocument: { uri: string };
  /** One that the notification lacks is passed over, since an editor keeps its choice from file to file. */
  sample?: string;
  locale?: string;
}

export interface PreviewResult extends Summary {
  /** The channel that the file is named for. */
  channel?: ChannelName;
  sample?: string;
  previews: Partial<Record<ChannelName, Preview>>;
  /** Why there are no previews at all. */
  error?: string;
}

export function previewOf({ root, file }: Place, wanted: PreviewParams): PreviewResult | undefined {
  const [project, id] = [root.project(), root.idOf(file)];
  const notification = id ? attempt(() => project.find(id), ignore) : undefined;
  if (!id || !notification) return undefined;
  const [summary, own] = [summarize(project, id), templateWith(project, id, file)];
  const sample = summary.samples.find((name) => name === wanted.sample) ?? summary.samples[0];
  const locale = summary.locales.find((tag) => tag === wanted.locale) ?? own?.locale;
  const previews = preview(project, id, { sample, locale });
  const channels = Object.keys(previews) as ChannelName[];
  const result: PreviewResult = { ...summary, channels, channel: own?.channel, sample, previews };
  attempt(
    () => notification.channels(),
    ({ message }) => Object.assign(result, { error: message }),
  );
  return result;
}
