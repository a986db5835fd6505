import { type ReactNode, useState } from "react";
import { isRecord } from "../src/base/records.ts";
import { builtInChannel, type ChannelName } from "../src/channels/index.ts";
import type { ProviderInfo } from "../src/runtime/health.ts";
import { api, useLive } from "./api.ts";
import { Select } from "./controls.tsx";
import { Details } from "./deliveries/details.tsx";
import { Dialog } from "./dialog.tsx";
import { SAMPLES } from "./playground/samples.ts";
import { APPS } from "./screens/apps.ts";

/** A sample of a notification, and the channels that it has a template for. */
interface TestedSample {
  notification: string;
  sample: string | undefined;
  locale: string;
  channels: string[];
}

interface Routing {
  providers: ProviderInfo[];
  channels: Record<string, { default: string }>;
}

interface FormProps {
  routing: Routing;
  tested: TestedSample | undefined;
  onSubmit(body: () => object): Promise<void>;
}

const ROUTING_RELOAD_MS = 10_000;
const EXAMPLE_ADDRESSES: Record<string, string> = { phone: "+14155550123", email: "ada@example.com" };

const titleOf = (channel: string): string =>
  builtInChannel(channel) ? APPS[channel as ChannelName].title : channel;

/** A field's name as a label: `chat_id` is "Chat id". */
const labelOf = (field: string): string =>
  field.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());

/** The routed channels on which a person has an address, with those of real providers first. */
function channelsToOffer(routing: Routing, tested: TestedSample | undefined): string[] {
  const isOffered = (channel: string): boolean => {
    const definition = builtInChannel(channel);
    if (!definition) return true;
    return definition.addressField !== undefined && (tested?.channels.includes(channel) ?? true);
  };
  return Object.keys(routing.channels)
    .filter(isOffered)
    .sort((a, b) => Number(onlyPrints(routing, a)) - Number(onlyPrints(routing, b)));
}

function onlyPrints(routing: Routing, channel: string): boolean {
  const provider = routing.providers.find(({ name }) => name === routing.channels[channel]?.default);
  return provider?.type === "console";
}

function readOtherFields(json: string): object {
  try {
    const fields: unknown = JSON.parse(json.trim() || "{}");
    if (isRecord(fields)) return fields;
  } catch {
    // It gets the same advice as JSON that is not an object.
  }
  throw new Error('Write the other fields as a JSON object, such as {"name": "Ada"}.');
}

function TestForm({ routing, tested, onSubmit }: FormProps): ReactNode {
  const offered = channelsToOffer(routing, tested);
  const [chosen, setChosen] = useState("");
  const [addresses, setAddresses] = useState<Record<string, string>>({});
  const [otherFields, setOtherFields] = useState("");
  const [markdown, setMarkdown] = useState(SAMPLES.Answer as string);
  const [isSending, setIsSending] = useState(false);
  const channel = offered.includes(chosen) ? chosen : offered[0];
  if (!channel)
    return (
      <p>
        No configured provider serves {tested ? "a channel of this notification" : "a channel with addresses"}
        . Add one with <code>patois connect</code>, or under <code>providers</code> in the config.
      </p>
    );

  const { addressField = "address", recipientFields = [] } = builtInChannel(channel) ?? {};
  const isPrinted = onlyPrints(routing, channel);
  const example = EXAMPLE_ADDRESSES[addressField];
  const storageKey = `patois test ${channel}`;
  // An example address is filled in only where nothing leaves the gateway.
  const startingAddress = sessionStorage.getItem(storageKey) ?? (isPrinted ? (example ?? "ada") : "");
  const to = addresses[channel] ?? startingAddress;

  function submit(): void {
    sessionStorage.setItem(storageKey, to);
    setIsSending(true);
    const content = tested ? { ...tested, channels: undefined } : { markdown };
    void onSubmit(() => ({ channel, to, recipient: readOtherFields(otherFields), ...content })).then(() =>
      setIsSending(false),
    );
  }
  return (
    <form
      className="test-form"
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      {tested && (
        <p>
          This sends <b>{tested.notification}</b>
          {tested.sample && ` with the sample “${tested.sample}”`}, in {tested.locale}.
        </p>
      )}
      <Select
        label="Channel"
        value={channel}
        options={offered.map((name) => [name, titleOf(name)])}
        onChange={setChosen}
      />
      <label className="field">
        <span>{labelOf(addressField)}</span>
        <input
          value={to}
          placeholder={example}
          required={otherFields.trim() === ""}
          onChange={({ target }) => setAddresses({ ...addresses, [channel]: target.value })}
        />
      </label>
      <details>
        <summary>Other fields of the recipient</summary>
        <label className="field">
          <span>A JSON object, with fields such as {["name", "user_id", ...recipientFields].join(", ")}</span>
          <input
            value={otherFields}
            placeholder='{"name": "Ada"}'
            spellCheck={false}
            onChange={({ target }) => setOtherFields(target.value)}
          />
        </label>
      </details>
      {!tested && (
        <label className="field">
          <span>Message, in Markdown</span>
          <textarea
            rows={14}
            value={markdown}
            required
            spellCheck={false}
            onChange={({ target }) => setMarkdown(target.value)}
          />
        </label>
      )}
      <footer>
        <small>
          {isPrinted
            ? "This channel has no real provider, so the message is only printed in the gateway's log."
            : `This is a real message. It is sent through ${routing.channels[channel]?.default}.`}
        </small>
        <button type="submit" className="primary" disabled={isSending}>
          Send
        </button>
      </footer>
    </form>
  );
}

function TestDialog(props: { tested?: TestedSample; onSent(id: string): void; onClose(): void }): ReactNode {
  const { data: routing, error } = useLive<Routing>("api/plugins", ROUTING_RELOAD_MS);
  const [sendError, setSendError] = useState<Error>();
  return (
    <Dialog label="Send a test" status={undefined} error={sendError ?? error} onClose={props.onClose}>
      {(close) => {
        async function send(body: () => object): Promise<void> {
          setSendError(undefined);
          try {
            const { id } = await api<{ id: string }>("api/send/test", body());
            close();
            props.onSent(id);
          } catch (failure) {
            setSendError(failure as Error);
          }
        }
        return routing && <TestForm routing={routing} tested={props.tested} onSubmit={send} />;
      }}
    </Dialog>
  );
}

/** A button that opens a form, sends one message through the real outbox, and then follows its delivery. */
export function SendTest({ tested }: { tested?: TestedSample }): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  const [sentId, setSentId] = useState<string>();
  return (
    <>
      <button type="button" className="primary" onClick={() => setIsOpen(true)}>
        Send a test
      </button>
      {isOpen && <TestDialog tested={tested} onSent={setSentId} onClose={() => setIsOpen(false)} />}
      {sentId && <Details id={sentId} onClose={() => setSentId(undefined)} />}
    </>
  );
}
