flows:
  assistant: ./agent.js

chat:
  bursts: collect # Messages that come close together are one turn.
  commands: true # /stop and /new
  follow_threads: true # No mention is needed in a thread that the bot has joined.

# To answer on Telegram, with no public address, make a bot with @BotFather, put its token in the
# environment variable TELEGRAM_TOKEN, and uncomment these. `npx patois doctor` tries the token.
# providers:
#   telegram: { config: { token: "${TELEGRAM_TOKEN}" } }
# channels:
#   telegram: { flow: assistant, listen: true }
