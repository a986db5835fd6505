// The flags of the commands that use the outbox. Each command's code is loaded only when it runs.

import { type Command, Option } from "commander";
import { configOption, portNumber, repeated, wholeNumber } from "./flags.ts";
import { encodingOf, withData } from "./template-commands.ts";

const serve = () => import("./commands/serve.ts");
const deliveries = () => import("./commands/deliveries.ts");
const keys = () => import("./commands/keys.ts");

/** Adds a command that has the flags for the config and the database. */
export function withStore(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .addOption(
      new Option("--data <folder>", "where files and the SQLite database are kept")
        .env("PATOIS_DATA")
        .default(".patois"),
    )
    .addOption(configOption());
}

/** For work on the database alone. Of the config, it reads only `database_url` and `redis_url`. */
function inDatabase(parent: Command, usage: string, description: string): Command {
  const command = withStore(parent, usage, description);
  command.options.find((option) => option.name() === "config")?.hideHelp();
  return command.hook("preAction", async () => {
    if (command.getOptionValueSource("config") !== "cli") return;
    const { storeUrlsIn } = await import("../runtime/store-urls.ts");
    if (!storeUrlsIn(command.getOptionValue("config")).database_url)
      console.error(
        "--config is not read here, as it has no database_url: --data or DATABASE_URL chooses the database.",
      );
  });
}

function withFilters(command: Command): Command {
  return command
    .option("--status <names>", "such as failed, or several separated by commas")
    .option("-c, --channel <name>", "only this channel")
    .option("--provider <name>", "only this provider")
    .option("--template <id>", "only this template or notification")
    .option("--email <address>", "only this recipient")
    .option("--phone <number>", "only this recipient, with the country code")
    .option("--user <id>", "only this recipient")
    .option("--request-id <id>", "only this request")
    .option("--since <date>", "accepted at or after this")
    .option("--until <date>", "accepted at or before this");
}

const json = (): Option => new Option("--json", "print the result as JSON");
const wait = (): Option =>
  new Option("--wait <seconds>", "leave it queued after this long with nothing sent; 0 only queues")
    .argParser(wholeNumber)
    .default(60);
export const logLevel = (): Option =>
  new Option("--log-level <level>", "the least that is logged")
    .choices(["debug", "info", "warn", "error", "silent"])
    .env("PATOIS_LOG_LEVEL")
    .default("info");

export function addDeliveryCommands(program: Command): void {
  withData(
    withStore(
      program,
      "send",
      "send Markdown or a notification to one person, or to each row of a spreadsheet",
    ),
    "one of the notification's samples, to send as its data",
  )
    .argument("[file]", "a Markdown file or a notification's id; standard input if left out or -")
    .option("-c, --channel <name>", "the channel to send on")
    .option(
      "-t, --to <address>",
      "the channel's usual address, field=value or JSON; may be repeated",
      repeated,
    )
    .option("--csv <file>", "a CSV or .xlsx file with a row for each person; - reads standard input")
    .option("--sheet <name>", "the workbook's sheet, by its name or number")
    .option("--column <field=heading>", "the column for an address or a variable; may be repeated", repeated)
    .option("--no-header", "the first row is a person, and not column names")
    .option("--add-plus", "phone numbers of bare digits start with a country code")
    .addOption(
      new Option("--hidden-rows <action>", "what to do with a workbook's hidden rows").choices([
        "skip",
        "send",
      ]),
    )
    .option("--date-order <order>", "dmy, mdy or ymd, for dates such as 3/4/2027", repeated)
    .option("--decimal <mark>", "point or comma: the decimal mark, for numbers such as 1,234", repeated)
    .option("--percent <scale>", "fraction reads 15% as 0.15, and whole as 15", repeated)
    .option("--list-separator <text>", "what stands between the items of a list in a cell", repeated)
    .option("--dry-run", "check and render everything, and send and store nothing")
    .option("-m, --text <markdown>", "the message itself, in place of a file")
    .option("--var <name=value>", "a value for {{name}}; may be repeated", repeated)
    .option("--subject <text>", "an email's subject")
    .option("--title <text>", "a push message's title")
    .option("--request-id <id>", "sending again with the same id sends nothing")
    .option("--provider <name>", "the provider to try first")
    .option("--fallback <channels>", "channels to try in turn, separated by commas")
    .option("--category <name>", "system, transactional or promotional")
    .option("--at <time>", "when to send, such as 2027-03-20T09:00:00Z")
    .option("--expires <time>", "when to give up")
    .addOption(encodingOf("the CSV, or else the Markdown file, or else the --values file"))
    .addOption(wait())
    .addOption(json())
    .action(async (file, flags) => (await import("./commands/send.ts")).sendCommand(file, flags));

  withStore(program, "serve", "run the HTTP API and the agents, and send what is queued")
    .option("--port <n>", "the port to listen on (default: 8080)", portNumber)
    .option("--host <address>", "the address to listen on (default: 127.0.0.1)")
    .option("--sign-in", "print a link that opens the web app, signed in")
    .option("--no-worker", "only accept, and leave the sending to patois worker")
    .addOption(logLevel())
    .action(async (flags) => (await serve()).serveCommand(flags));

  withStore(program, "worker", "send what is queued, with no HTTP API")
    .addOption(logLevel())
    .action(async (flags) => (await serve()).workerCommand(flags));

  withStore(program, "doctor", "check the config, the database and each provider")
    .option(
      "--send <channel>",
      "also send one of each kind of message, and report what the platform accepted",
    )
    .option("--to <address>", "who gets those messages: an address, or a recipient as JSON")
    .addOption(json())
    .action(async (flags) => (await import("./commands/doctor.ts")).doctorCommand(flags));

  inDatabase(
    program,
    "move-to-postgres",
    "copy the SQLite database into the empty one at DATABASE_URL",
  ).action(async (flags) => (await import("./commands/move.ts")).moveCommand(flags));

  const history = program.command("deliveries").description("list, show, retry or cancel deliveries");
  withFilters(inDatabase(history, "list", "list deliveries, newest first"))
    .option("--limit <n>", "how many (default: 100)", wholeNumber)
    .option("--offset <n>", "how many to skip", wholeNumber)
    .addOption(json())
    .action(async (flags) => (await deliveries()).listDeliveries(flags));
  inDatabase(history, "show <id>", "print a delivery, its messages and its attempts as JSON")
    .addOption(json().hideHelp())
    .action(async (id, flags) => (await deliveries()).showDelivery(id, flags));
  withFilters(withStore(history, "retry [id]", "replay one dead letter, or all that match the filters"))
    .addOption(wait())
    .addOption(json())
    .action(async (id, flags) => (await deliveries()).retryDelivery(id, flags));
  withFilters(
    inDatabase(
      history,
      "cancel [id]",
      "stop one scheduled or waiting delivery, or all that match the filters",
    ),
  )
    .addOption(json())
    .action(async (id, flags) => (await deliveries()).cancelDelivery(id, flags));

  const access = program.command("keys").description("list, create or revoke API keys");
  inDatabase(access, "list", "list API keys")
    .addOption(json())
    .action(async (flags) => (await keys()).listKeys(flags));
  inDatabase(access, "create <name>", "make an API key, which is shown this once")
    .option(
      "--scopes <names>",
      "any of send, read, chat, files, staff and admin, separated by commas",
      "send",
    )
    .addOption(json())
    .action(async (name, flags) => (await keys()).createKey(name, flags));
  inDatabase(access, "revoke <id>", "revoke an API key")
    .addOption(json())
    .action(async (id, flags) => (await keys()).revokeKey(id, flags));
  withStore(access, "sign-in", "print a link that opens the web app, signed in for 12 hours")
    .option("--port <n>", "the gateway's port, if the config does not have it", portNumber)
    .action(async (flags) => (await keys()).showSignInLink(flags));
  withStore(access, "webhook-secret", "print the secret that status webhooks are signed with").action(
    async (flags) => (await keys()).showWebhookSecret(flags),
  );
}
