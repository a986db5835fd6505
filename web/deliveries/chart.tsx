import type { ReactNode } from "react";
import type { Stats } from "../../src/delivery/stats.ts";

const BAR_WIDTH = 10;
const HEIGHT = 100;
const GAP = 2;

export function Chart({ buckets }: Pick<Stats, "buckets">): ReactNode {
  const total = (name: "sent" | "failed"): number => buckets.reduce((sum, bucket) => sum + bucket[name], 0);
  const tallest = Math.max(1, ...buckets.map(({ sent, failed }) => sent + failed));
  // One failure among thousands must still show.
  const heightOf = (amount: number): number => amount && Math.max(2, (amount / tallest) * (HEIGHT - 4));
  const formatTime = (at = ""): string =>
    new Date(at).toLocaleString(undefined, { weekday: "short", hour: "numeric", minute: "2-digit" });
  return (
    <figure className="chart">
      <figcaption>
        <span data-status="sent">
          <b>{total("sent").toLocaleString("en")}</b> sent
        </span>
        <span data-status="failed">
          <b>{total("failed").toLocaleString("en")}</b> failed
        </span>
      </figcaption>
      <svg
        viewBox={`0 0 ${buckets.length * BAR_WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label="Sent and failed over time"
      >
        {buckets.map(({ at, sent, failed }, index) => (
          <g key={at} transform={`translate(${index * BAR_WIDTH + GAP / 2} ${HEIGHT}) scale(1 -1)`}>
            <title>{`${formatTime(at)}: ${sent} sent, ${failed} failed`}</title>
            <rect width={BAR_WIDTH - GAP} height={HEIGHT} />
            <rect data-status="sent" width={BAR_WIDTH - GAP} height={heightOf(sent)} />
            <rect data-status="failed" y={heightOf(sent)} width={BAR_WIDTH - GAP} height={heightOf(failed)} />
          </g>
        ))}
      </svg>
      <div>
        <small>{formatTime(buckets[0]?.at)}</small>
        <small>Now</small>
      </div>
    </figure>
  );
}
