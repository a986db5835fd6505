# With an IRC server on this machine, run: patois serve --config examples/irc/patois.config.yaml
providers:
  irc:
    type: ./provider.js
    config:
      host: 127.0.0.1
      port: ${IRC_PORT:-6667}
      tls: false # Remove this line for a server on another machine.
      nick: patois
      join: ["#help"]
flows:
  counter: ./agent.js
chat: { bursts: collect, commands: true, follow_threads: true }
channels:
  irc: { flow: counter, listen: true }
