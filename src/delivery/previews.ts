// An agent's answer is shown as it grows. These put its final parts in the place of those previews.
import type { Attempt, Provider, Sent } from "../providers/core/provider.ts";
import { fingerprint } from "../providers/core/sign.ts";
import type { Part, Preview } from "./job.ts";

/** Pairs parts with previews in order. The last part clears away any that are left over. */
export function overPreviews(parts: readonly Part[], previews: readonly Preview[]): Part[] {
  const litter = previews.slice(parts.length).map(({ id }) => id);
  return parts.map((part, index) => ({
    preview: previews[index],
    litter: index === parts.length - 1 && litter.length > 0 ? litter : undefined,
    ...part,
  }));
}

/** For when a preview cannot become its part. Those after it go too, or the new message would come below them. */
export function withoutPreviews(parts: readonly Part[], from: number): Part[] {
  const litter = parts.slice(from).flatMap((part) => [part.preview?.id ?? [], part.litter ?? []].flat());
  return parts.map((part, index) =>
    index < from ? part : { ...part, preview: undefined, litter: index === from ? litter : undefined },
  );
}

export async function sendOrReplace(
  provider: Provider,
  part: Part,
  address: unknown,
  attempt: Attempt,
): Promise<Sent> {
  const { message, preview, litter = [] } = part;
  for (const id of litter) {
    await provider.delete?.(id, address).catch((error) => {
      if (error?.kind !== "permanent") throw error;
    });
  }
  if (!preview || !provider.edit) return provider.send(message, address, attempt);
  if (preview.shown !== fingerprint(message as object)) await provider.edit(preview.id, message, address);
  return { id: preview.id };
}
