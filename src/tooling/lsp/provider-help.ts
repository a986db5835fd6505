const BASE_URL = "The API's URL.";
const GOOGLE = {
  credentials: "A service account key, or its file's path.",
  token_url: "The OAuth token endpoint.",
  base_url: BASE_URL,
};
const META = {
  token: "The access token.",
  app_secret: "Verifies webhooks.",
  verify_token: "A string of your choice, for registering the webhook.",
  base_url: BASE_URL,
};
const MAIL = {
  from: "The sender, such as `Shop <a@example.com>`.",
  aliases: "The agent's other addresses.",
  max_mail_bytes: "The largest message to receive.",
};
const WINDOW_TEMPLATE = "The template to send outside WhatsApp's 24-hour window.";

/** What each setting of a built-in provider is for. The editor's hover and the docs' tables both show it. */
export const PROVIDER_HELP: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  telegram: {
    token: "The bot token.",
    secret_token: "Verifies webhooks.",
    base_url: BASE_URL,
  },
  slack: {
    token: "The bot token (`xoxb-`), unless you set `tokens`.",
    tokens: "Bot tokens for several workspaces.",
    signing_secret: "Verifies webhooks.",
    app_token: "An app-level token (`xapp-`) with `connections:write`.",
    base_url: BASE_URL,
  },
  discord: {
    token: "The bot token, without the `Bot` prefix.",
    public_key: "Verifies webhooks.",
    base_url: BASE_URL,
  },
  whatsapp: {
    ...META,
    phone_number_id: "Meta's id for the sending number.",
    business_account_id: "The number's account, for `connect` and `doctor`.",
    window_template: WINDOW_TEMPLATE,
  },
  teams: {
    app_id: "The bot's application id.",
    app_password: "The bot's client secret.",
    tenant_id: "The tenant of a single-tenant bot.",
    cloud:
      "`public`, `usgov` (GCC High) or `usgovdod`, which sets the default URLs. For GCC, set only `base_url`.",
    base_url: "The service URL of a recipient that has none.",
    token_url: "The OAuth token endpoint.",
    keys_url: "The OpenID configuration that verifies webhooks.",
    graph_url: "Microsoft Graph's URL.",
  },
  gchat: {
    ...GOOGLE,
    audience: "The project number or URL that a webhook's JWT names. An add-on needs the URL.",
    project_number: "Required for an add-on.",
    keys_url: "Replaces Google's webhook keys.",
  },
  mattermost: {
    token: "A bot or personal access token.",
    webhook_token: "Verifies outgoing webhooks.",
    command_token: "Verifies a slash command.",
    base_url: "The server's URL, without `/api/v4`.",
  },
  signal: {
    number: "The registered phone number, in E.164.",
    base_url: "Your server's URL.",
  },
  instagram: {
    ...META,
    account_id: "The professional account's `user_id`, or its app-scoped `id`.",
  },
  twilio: {
    account_sid: "The account SID.",
    auth_token: "The auth token, which also verifies webhooks.",
    from: "The sender's number.",
    messaging_service_sid: "A Messaging Service, which picks the sender unless `from` is set.",
    whatsapp_from: "A separate sender for WhatsApp.",
    status_callback: "The URL for delivery receipts.",
    window_template: WINDOW_TEMPLATE,
    base_url: BASE_URL,
  },
  smtp: {
    ...MAIL,
    url: "The server and login, as `smtp://user:password@host:port` or `smtps://…`.",
    host: "The server, unless you set `url`.",
    port: "By default, 587, or 465 with `secure`.",
    secure: "Uses TLS from the start, as on port 465. Otherwise STARTTLS is used if offered.",
    require_tls: "Requires STARTTLS. Otherwise the password may be sent in clear text.",
    user: "The login name.",
    password: "The login's password.",
    reply_to: "The Reply-To address.",
    imap: "The mailbox to receive from.",
  },
  resend: {
    ...MAIL,
    api_key: "The API key. Receiving needs full access.",
    from: "The sender. The default reaches only the account's owner.",
    base_url: BASE_URL,
    webhook_secret: "Verifies webhooks.",
    authserv_id: "The server whose `Authentication-Results` header is trusted.",
  },
  sendgrid: {
    ...MAIL,
    api_key: "A key with the Mail Send permission.",
    base_url: BASE_URL,
    inbound_public_key: "Verifies Inbound Parse.",
    events_public_key: "Verifies the Event Webhook.",
  },
  fcm: {
    ...GOOGLE,
    project_id: "Overrides the project in `credentials`.",
  },
  apns: {
    team_id: "The Apple developer team's id.",
    key_id: "The signing key's id.",
    private_key: "The text of the `.p8` file.",
    topic: "The app's bundle id.",
    base_url: "Development builds need `https://api.sandbox.push.apple.com`.",
  },
  webpush: {
    subject: "Your contact, as a `mailto:` or `https:` URL.",
    public_key: "The VAPID public key, from `npx web-push generate-vapid-keys`.",
    private_key: "The VAPID private key.",
    ttl: "Seconds to keep a message for an offline browser.",
  },
  webhook: {
    secret: "The Standard Webhooks signing secret, or any string.",
    url: "The default URL, which may be private.",
  },
};
