// The flags of `patois connect`. Those of each platform come from its provider, once the platform is known.

import { type Command, Option } from "commander";
import { configOption } from "./flags.ts";

export const DEFAULT_APP_NAME = "Assistant";

export function addConnectCommand(program: Command): void {
  program
    .command("connect")
    .description("put the agent on a chat app or email: check the secrets, save them and register the bot")
    .argument(
      "[platform]",
      "such as telegram, slack, discord, whatsapp, teams or email; or a provider's package or file",
    )
    .addOption(configOption())
    .option(
      "--public-url <url>",
      "the gateway's HTTPS address, to receive by webhook (default: server.public_url)",
    )
    .addOption(
      new Option("--listen", "use long polling or a socket, even with a public URL").conflicts("publicUrl"),
    )
    .option("--replace-webhook", "go on although the bot's events now go to another server")
    .option("--flow <id>", "the flow that answers (default: the default flow)")
    .option("--name <name>", "a name in the config, for a second bot on one platform")
    .option("--provider <type>", "the service, where a platform has several")
    .option("--app-name <text>", "the bot's name in a manifest", DEFAULT_APP_NAME)
    .option("--manifest", "print the app's manifest, and change nothing")
    .helpOption(false)
    .option("-h, --help", "display help; after a platform, with that platform's flags")
    .allowUnknownOption()
    .allowExcessArguments()
    .action(async (_platform, flags, command) =>
      (await import("./commands/connect.ts")).connectCommand(flags, command),
    );
}
