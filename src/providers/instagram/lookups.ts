// What webhooks leave out, and the Graph API knows: a person's name, and the account's other id.
import { memoize, memoizeAsync } from "../../base/memoize.ts";
import { ProviderError } from "../core/errors.ts";
import type { Inbound } from "../core/inbound.ts";
import type { GraphApi } from "../core/meta.ts";

interface Profile {
  name?: string;
  username?: string;
}

const isPermanent = (error: unknown): error is ProviderError =>
  error instanceof ProviderError && error.kind === "permanent";

/** An account has an app-scoped `id` and a `user_id`. The API takes either, and webhooks carry the second. */
export function accountMatcher(api: GraphApi, accountId: string): (account: string) => Promise<boolean> {
  const getUserId = memoizeAsync(async () => {
    const { json } = await api<{ user_id?: string | number }>(
      `/${encodeURIComponent(accountId)}?fields=user_id`,
    );
    return json.user_id?.toString();
  });
  return async (account) => {
    if (account === accountId) return true;
    // An account that is connected through Facebook Login has no such field.
    const userId = await getUserId().catch((error) => {
      if (!isPermanent(error)) throw error;
    });
    return userId ? account === userId : accountId === "me";
  };
}

export function nameFinder(api: GraphApi): NonNullable<Inbound["enrich"]> {
  const profileLoader = memoize((id: string) =>
    memoizeAsync(async () => (await api<Profile>(`/${encodeURIComponent(id)}?fields=name,username`)).json),
  );
  return async (message, { warn }) => {
    try {
      const { name, username } = await profileLoader(message.user.id)();
      return { ...message, user: { ...message.user, name, handle: username } };
    } catch (error) {
      if (!isPermanent(error)) throw error;
      warn(
        `Instagram refused a person's name with code ${error.code}. It needs the permissions instagram_business_basic and instagram_business_manage_messages.`,
      );
      return message;
    }
  };
}
