import type { ChannelName } from "../channels/index.ts";
import type { Rendered } from "../render/render.ts";
import type { Project } from "./project/project.ts";
import { orElse } from "./source.ts";

export interface Summary {
  id: string;
  channels: ChannelName[];
  samples: string[];
  locales: string[];
}

export type Preview = Rendered<unknown> & { error?: string };

/** What has a fault is left empty, since the linter is what reports it. */
export function summarize(project: Project, id: string): Summary {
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

/** A sample on each of a notification's channels. One that fails has its `error`, and leaves the others standing. */
export function preview(
  project: Project,
  id: string,
  wanted: { sample?: string; locale?: string },
): Partial<Record<ChannelName, Preview>> {
  const notification = project.get(id);
  const on = (channel: string): Preview => {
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
        () => on(channel),
        ({ message }) => ({ messages: [], notes: [], error: message }),
      ),
    ]),
  );
}
