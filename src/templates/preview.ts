import type { ChannelName } from "../channels/index.ts";
import type { Rendered } from "../render/render.ts";
import type { Project } from "./project/project.ts";
import { orElse } from "./source.ts";

export interface NotificationSummary {
  id: string;
  channels: ChannelName[];
  samples: string[];
  locales: string[];
}

export type ChannelPreview = Rendered<unknown> & { error?: string };

/** Lists what a notification has. A list that cannot be read is left empty, because the linter reports why. */
export function summarize(project: Project, id: string): NotificationSummary {
  const notification = project.get(id);
  return {
    id,
    channels: orElse(
      () => notification.channels(),
      () => [],
    ),
    samples: orElse(
      () => notification.samples().map(({ name }) => name),
      () => [],
    ),
    locales: [...new Set([project.locale, ...notification.locales])],
  };
}

/**
 * Renders a sample on each of a notification's channels. A channel that fails gets an `error`, and the
 * others are unaffected.
 */
export function preview(
  project: Project,
  id: string,
  wanted: { sample?: string; locale?: string },
): Partial<Record<ChannelName, ChannelPreview>> {
  const notification = project.get(id);
  const renderOn = (channel: string): ChannelPreview => {
    const sample = notification.sample(wanted.sample);
    return notification.render(channel, sample.data, { ...sample, locale: wanted.locale ?? sample.locale });
  };
  const channels = orElse(
    () => notification.channels(wanted.locale ?? notification.sample(wanted.sample).locale),
    () => summarize(project, id).channels,
  );
  return Object.fromEntries(
    channels.map((channel) => [
      channel,
      orElse(
        () => renderOn(channel),
        ({ message }) => ({ messages: [], notes: [], error: message }),
      ),
    ]),
  );
}
