flows:
  assistant: ./agent.js

# To answer on Telegram, with no public address, make a bot with @BotFather and uncomment these.
# providers:
#   telegram: { config: { token: "${TELEGRAM_TOKEN}" } }
# channels:
#   telegram: { flow: assistant, listen: true }
