providers:
  # Prints each message. It takes any channel that no other provider serves.
  console:
  # telegram:
  #   config: { token: "${TELEGRAM_TOKEN}" }
  # mail:
  #   type: smtp
  #   config: { url: "${SMTP_URL}", from: "Shop <hello@example.com>" }

delivery:
  default_country: DE
  retention_days: 30
