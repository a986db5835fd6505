import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { describeBrand } from "../../templates/brand/export.ts";
import { channelNamed } from "../../templates/channels.ts";
import { lint } from "../../templates/lint/lint.ts";
import { preview, summarize } from "../../templates/preview.ts";
import { SCHEMA_FILE } from "../../templates/project/notification.ts";
import type { Project } from "../../templates/project/project.ts";
import { runTests } from "../../templates/testing/run.ts";
import { defineTool, fields, locale, type McpTool, openNow } from "./tool.ts";

const id = z.string().describe("A notification's id, as in transactional/order-confirmation.");
const ids = z.array(id).min(1).optional().describe("By default, every notification.");
const sample = z.string().optional().describe("The name of one of its samples. By default, the first.");

/** The ids to check. An empty project is an error, so that a check in the wrong folder cannot pass. */
function chosen(project: Project, given: string[] | undefined): string[] {
  const all = given?.map((wanted) => project.get(wanted).id) ?? project.ids();
  if (all.length > 0) return all;
  throw new PatoisError("not-found", `There are no notifications in ${project.notifications}/.`);
}

export const TEMPLATE_TOOLS: McpTool[] = [
  defineTool({
    name: "patois_list",
    summary: "Lists the project's notifications, each with its channels, samples and locales.",
    input: { prefix: z.string().default("").describe("Only ids that start with this.") },
    async run({ prefix }, folder) {
      const project = await openNow(folder);
      const found = project.ids().filter((known) => known.startsWith(prefix));
      return {
        folder: project.notifications,
        notifications: found.map((known) => summarize(project, known)),
      };
    },
  }),
  defineTool({
    name: "patois_resolve",
    summary:
      "Gives a notification's files, the template that each channel uses in a locale, and those templates' text.",
    input: { id, locale },
    async run(input, folder) {
      const project = await openNow(folder);
      const notification = project.get(input.id);
      const used = notification
        .channels(input.locale)
        .map((channel) => [channel, notification.fileFor(channel, input.locale)?.file as string] as const);
      return {
        ...summarize(project, input.id),
        category: notification.category,
        files: project.files.list(notification.folder).files.map((name) => `${notification.folder}/${name}`),
        channels: Object.fromEntries(used),
        templates: Object.fromEntries(used.map(([, file]) => [file, project.files.read(file)?.text])),
      };
    },
  }),
  defineTool({
    name: "patois_schema",
    summary:
      "Gives a notification's JSON Schema, with the files that it refers to folded in, and its samples.",
    input: { id },
    async run(input, folder) {
      const notification = (await openNow(folder)).get(input.id);
      return {
        file: `${notification.folder}/${SCHEMA_FILE}`,
        schema: notification.schema()?.json ?? null,
        samples: notification.samples(),
      };
    },
  }),
  defineTool({
    name: "patois_compile",
    summary:
      "Gives the request bodies that a notification becomes on one channel, with a sample or your own data.",
    input: {
      id,
      channel: z.string(),
      sample,
      data: fields.optional().describe("Data in place of a sample. It is checked against the schema."),
      locale,
      time_zone: z.string().optional(),
      format: z.string().optional().describe("One of the channel's formats."),
    },
    async run(input, folder) {
      const notification = (await openNow(folder)).get(input.id);
      const chosenSample = input.data ? undefined : notification.sample(input.sample);
      return notification.render(input.channel, input.data ?? chosenSample?.data, {
        locale: input.locale ?? chosenSample?.locale,
        time_zone: input.time_zone ?? chosenSample?.time_zone,
        brand: chosenSample?.brand,
        format: input.format,
      });
    },
  }),
  defineTool({
    name: "patois_lint",
    summary:
      "Checks templates against their schemas, samples and channels. Each finding has its place and a fix.",
    input: { ids },
    async run(input, folder) {
      const project = await openNow(folder);
      const findings = lint(project, chosen(project, input.ids));
      const count = (kind: string): number => findings.filter(({ severity }) => severity === kind).length;
      return { errors: count("error"), warnings: count("warning"), findings };
    },
  }),
  defineTool({
    name: "patois_test",
    summary: "Runs each tests.yaml.",
    input: { ids },
    async run(input, folder) {
      const project = await openNow(folder);
      const results = runTests(project, chosen(project, input.ids));
      const failed = results.filter(({ failures }) => failures.length > 0).length;
      return { passed: results.length - failed, failed, results };
    },
  }),
  defineTool({
    name: "patois_brand_inspect",
    summary: "Gives the brand's voice, colours, typography and styles, with its aliases worked out.",
    input: {},
    run: async (_, folder) => describeBrand((await openNow(folder)).brand()),
  }),
  defineTool({
    name: "patois_render_preview",
    summary:
      "Renders a sample on each of a notification's channels. One that fails has an error, and leaves the others standing.",
    input: {
      id,
      sample,
      locale,
      channels: z.array(z.string()).min(1).optional().describe("By default, all that it has."),
    },
    async run(input, folder) {
      const project = await openNow(folder);
      const notification = project.get(input.id);
      // These two calls throw on an error that affects every channel, so that it is reported once.
      const { name, locale: sampleLocale } = notification.sample(input.sample);
      notification.channels(input.locale ?? sampleLocale);
      const all = new Map(Object.entries(preview(project, input.id, input)));
      const known = [...all.keys()];
      const lacking = {
        messages: [],
        notes: [],
        error: `It has no such template. It has: ${known.join(", ")}.`,
      };
      const wanted = input.channels?.map(channelNamed) ?? known;
      return {
        sample: name,
        previews: Object.fromEntries(wanted.map((channel) => [channel, all.get(channel) ?? lacking])),
      };
    },
  }),
];
