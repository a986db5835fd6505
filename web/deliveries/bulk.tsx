import { type ReactNode, useState } from "react";
import { api } from "../api.ts";
import { ErrorMessage } from "../controls.tsx";
import { ACTIONS } from "./details.tsx";

interface BulkProps {
  /** The list's filters. Give the component a `key` made from them, so that a change withdraws the question. */
  conditions: Record<string, string>;
  hasMatches: boolean;
  onDone(): void;
}

interface Counts {
  retried?: number;
  cancelled?: number;
  skipped: number;
}

function summaryOf({ retried, cancelled = 0, skipped }: Counts): string {
  const done = `${(retried ?? cancelled).toLocaleString("en")} ${retried === undefined ? "cancelled" : "queued again"}`;
  return skipped > 0 ? `${done}, ${skipped.toLocaleString("en")} skipped.` : `${done}.`;
}

/** Retries or cancels everything that the list's filters match, after asking once. */
export function Bulk({ conditions, hasMatches, onDone }: BulkProps): ReactNode {
  const [step, setStep] = useState<"offer" | "confirm" | "busy">("offer");
  const [counts, setCounts] = useState<Counts>();
  const [error, setError] = useState<Error>();
  const action = ACTIONS[conditions.status ?? ""];
  if (!action || !(hasMatches || counts || step === "busy")) return null;
  const verb = action === "retry" ? "Retry" : "Cancel";

  async function run(): Promise<void> {
    setStep("busy");
    setError(undefined);
    await api<Counts>(`api/notifications/${action}`, conditions).then(setCounts, setError);
    setStep("offer");
    onDone();
  }

  const question = `${verb} every ${conditions.status} delivery that matches, on all pages?`;
  return (
    <div className="bulk">
      <span role="status">{step === "offer" ? counts && summaryOf(counts) : question}</span>
      {(hasMatches || step === "busy") && (
        <button
          type="button"
          className={step === "offer" ? undefined : "primary"}
          disabled={step === "busy"}
          onClick={step === "offer" ? () => setStep("confirm") : run}
        >
          {step === "offer" ? `${verb} all` : `Yes, ${action} all`}
        </button>
      )}
      {step === "confirm" && (
        <button type="button" onClick={() => setStep("offer")}>
          No
        </button>
      )}
      <ErrorMessage error={error} />
    </div>
  );
}
