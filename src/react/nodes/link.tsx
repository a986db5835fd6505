import { type ReactNode, useContext, useState } from "react";
import { isLiveUrl, isWebUrl, tidyUrl } from "../../document/urls.ts";
import { SettingsContext } from "../context.ts";

interface LinkProps {
  url: string | undefined;
  title?: string | null;
  className?: string;
  children: ReactNode;
}

/** Any address but http, https, mailto and tel is inert. */
export function Link({ url = "", title, className, children }: LinkProps): ReactNode {
  if (!isLiveUrl(url.trim())) return <span className={className}>{children}</span>;
  return (
    <a
      className={className}
      href={tidyUrl(url)}
      title={title ?? undefined}
      target="_blank"
      rel="noopener noreferrer nofollow"
    >
      {children}
    </a>
  );
}

/** Whether a URL may be fetched. A fetch tells its host that the message was read, and can leak data in the URL. */
export function useIsAllowed(url: string): boolean {
  const { allowedImages } = useContext(SettingsContext);
  if (!isWebUrl(url) || !URL.canParse(tidyUrl(url))) return false;
  const { host } = new URL(tidyUrl(url));
  return allowedImages.some(
    (pattern) =>
      pattern === "*" || pattern === host || (pattern.startsWith("*.") && host.endsWith(pattern.slice(1))),
  );
}

export function Picture({ url, alt }: { url: string; alt?: string | null }): ReactNode {
  const { labels } = useContext(SettingsContext);
  const [failed, setFailed] = useState<string>();
  const isAllowed = useIsAllowed(url);
  if (isAllowed && failed !== url)
    return (
      <img
        src={tidyUrl(url)}
        alt={alt ?? ""}
        loading="lazy"
        referrerPolicy="no-referrer"
        onError={() => setFailed(url)}
      />
    );
  return (
    <Link className="patois-no-image" url={url}>
      {isAllowed ? [labels.imageFailed, alt].filter(Boolean).join(": ") : alt || labels.image}
    </Link>
  );
}
