import type { ChannelName } from "../channels/index.ts";
import { PatoisError } from "../document/errors.ts";
import { type Preview, preview } from "../templates/preview.ts";
import type { Project } from "../templates/project/project.ts";

/** Also on the channels that the locale has a template for, and the first language lacks. */
export function localPreviews(
  project: Project,
  id: string,
  wanted: { sample?: string; locale?: string },
): Partial<Record<ChannelName, Preview>> {
  const [notification, previews] = [project.get(id), preview(project, id, wanted)];
  const sample = resultOf(() => notification.sample(wanted.sample));
  if (sample instanceof PatoisError) return previews;
  const locale = wanted.locale ?? sample.locale;
  const channels = resultOf(() => notification.channels(locale));
  if (channels instanceof PatoisError) return previews;
  for (const channel of channels.filter((own) => !previews[own])) {
    const own = resultOf(() => notification.render(channel, sample.data, { ...sample, locale }));
    previews[channel] = own instanceof PatoisError ? { messages: [], notes: [], error: own.message } : own;
  }
  return previews;
}

function resultOf<Result>(work: () => Result): Result | PatoisError {
  try {
    return work();
  } catch (error) {
    if (error instanceof PatoisError) return error;
    throw error;
  }
}
