import { type ReactNode, useState } from "react";
import type { Stats } from "../../src/delivery/stats.ts";
import type { Check } from "../../src/runtime/health.ts";
import { api } from "../api.ts";
import { ErrorMessage, Time } from "../controls.tsx";

const CHECKED = {
  ok: "The credentials work.",
  unchecked: "It has no way to check credentials.",
  failing: "",
};
const CAUSES = { credentials: "Its credentials have been refused", unavailable: "It has been down" };
const STATUS_OF = { working: "sent", failing: "failed", paused: "failed", idle: "cancelled" };

export function Providers({ providers }: Pick<Stats, "providers">): ReactNode {
  const [checks, setChecks] = useState<Check[]>([]);
  const [error, setError] = useState<Error>();
  function check(): void {
    setError(undefined);
    api<{ checks: Check[] }>("api/checks").then((reply) => setChecks(reply.checks), setError);
  }
  return (
    <section className="panel providers" aria-label="Providers">
      <header>
        <h2>Providers</h2>
        <button type="button" onClick={check}>
          Check credentials
        </button>
      </header>
      <ErrorMessage error={error} />
      <ul aria-live="polite">
        {providers.map(({ name, title, health, queued, last_error, outage }) => {
          const checked = checks.find((result) => result.name === `provider ${name}`);
          return (
            <li key={name}>
              <span>
                <b>{name}</b> <small>{title}</small>
              </span>
              <span>
                {queued > 0 && <small>{queued.toLocaleString("en")} queued </small>}
                <span className="status" data-status={STATUS_OF[health]}>
                  {health}
                </span>
              </span>
              {outage && (
                <small>
                  {CAUSES[outage.cause]} since <Time at={outage.since} />. Its queue is kept, and goes once a
                  probe succeeds.
                </small>
              )}
              {(checked ?? last_error) && (
                <small>{checked ? (checked.detail ?? CHECKED[checked.status]) : last_error}</small>
              )}
            </li>
          );
        })}
      </ul>
    </section>
  );
}
