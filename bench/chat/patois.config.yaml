flows:
  tokens: ./agent.mjs
