providers:
  # Prints each message. It takes any channel that no other provider serves.
  console:
  # telegram:
  #   config: { token: "${TELEGRAM_TOKEN}" }
  # mail:
  #   type: smtp
  #   config: { url: "${SMTP_URL}", from: "Shop <hello@example.com>" }

chat:
  bursts: collect # Messages that come close together are one turn.
  commands: true # /stop and /new
  follow_threads: true # No mention is needed in a thread that the bot has joined.

delivery:
  default_country: DE
  retention_days: 30
