import { type ReactNode, useState } from "react";
import type { ChannelName } from "../../src/channels/index.ts";
import type { DeliveryDetails } from "../../src/delivery/job.ts";
import { api, useLive } from "../api.ts";
import { Time } from "../controls.tsx";
import { Dialog } from "../dialog.tsx";
import { FactList } from "../listing.tsx";
import { APPS } from "../screens/apps.ts";
import { Screen } from "../screens/screen.tsx";

export const ACTIONS: Record<string, string> = {
  failed: "retry",
  expired: "retry",
  cancelled: "retry",
  pending: "cancel",
  queued: "cancel",
};

function Facts({ delivery }: { delivery: DeliveryDetails }): ReactNode {
  const {
    id,
    request_id,
    provider,
    recipient,
    parts,
    parts_done,
    created_at,
    next_attempt_at,
    possible_duplicate,
    error,
  } = delivery;
  const facts = {
    Id: id,
    Request: request_id,
    Provider: provider,
    Recipient: Object.entries(recipient)
      .map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
      .join(", "),
    Parts: `${parts_done} of ${parts} done${possible_duplicate ? "; one may have arrived twice" : ""}`,
    Accepted: <Time at={created_at} />,
    "Next try": next_attempt_at && <Time at={next_attempt_at} />,
    Error: error && `${error.message} (${error.code})`,
  };
  return <FactList facts={facts} />;
}

function Attempts({ attempts }: Pick<DeliveryDetails, "attempts">): ReactNode {
  if (attempts.length === 0) return <p>None yet.</p>;
  return (
    <ol className="attempts">
      {attempts.map(({ part, provider, outcome, receipt, error, at }, index) => (
        <li key={index}>
          <span className="status" data-status={receipt ?? outcome}>
            {receipt ?? outcome}
          </span>
          <span>
            Part {part + 1} on {provider}
            {error && <small>{error.message}</small>}
          </span>
          <Time at={at} />
        </li>
      ))}
    </ol>
  );
}

export function Details({ id, onClose }: { id: string; onClose(): void }): ReactNode {
  const { data, error, refresh } = useLive<DeliveryDetails>(`api/notifications/${id}`, 1000);
  const [actionError, setActionError] = useState<Error>();
  const action = data && ACTIONS[data.status];
  function act(): void {
    setActionError(undefined);
    api(`api/notifications/${id}/${action}`, {}).then(refresh, setActionError);
  }
  const button = action && (
    <button type="button" className="primary" onClick={act}>
      {action === "retry" ? "Retry" : "Cancel delivery"}
    </button>
  );
  return (
    <Dialog
      label="Delivery"
      status={data?.status}
      action={button}
      error={actionError ?? error}
      onClose={onClose}
    >
      {() =>
        data && (
          <>
            <Facts delivery={data} />
            <h3>Attempts</h3>
            <Attempts attempts={data.attempts} />
            <h3>Parts</h3>
            <Screen
              channel={(Object.hasOwn(APPS, data.channel) ? data.channel : "text") as ChannelName}
              messages={data.messages.map(({ message }) => message)}
              notes={data.notes}
            />
          </>
        )
      }
    </Dialog>
  );
}
