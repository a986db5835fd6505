// An agent's answer is shown as it grows. These put its final parts in the place of those previews.
import type { Attempt, Provider, Sent } from "../providers/core/provider.ts";
import { fingerprint } from "../providers/core/sign.ts";
import type { Part, Preview } from "./job.ts";

/** Pairs parts with previews in order. The last part clears away any that are left over. */
export function overPreviews(parts: readonly Part[], previews: readonly Preview[]): Part[] {
  // A message cannot be edited into a file.
  const firstFile = parts.findIndex(({ isFile }) => isFile);
  const editable = firstFile < 0 ? parts.length : firstFile;
  const litter = previews.slice(editable).map(({ id }) => id);
  return parts.map((part, index) => ({
    preview: index < editable ? previews[index] : undefined,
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

export async function clearLitter(
  provider: Provider,
  { litter = [] }: Part,
  address: unknown,
): Promise<void> {
  for (const id of litter) {
    await provider.delete?.(id, address).catch((error) => {
      if (error?.kind !== "permanent") throw error;
    });
  }
}

export async function sendOrReplace(
  provider: Provider,
  part: Part,
  address: unknown,
  attempt: Attempt,
): Promise<Sent> {
  const { message, preview } = part;
  if (part.litter) await clearLitter(provider, part, address);
  if (!preview || !provider.edit) return provider.send(message, address, attempt);
  if (preview.shown !== fingerprint(message as object)) await provider.edit(preview.id, message, address);
  return { id: preview.id };
}
