import { join } from "node:path";
import { describe, PatoisError } from "../../base/errors.ts";
import { findChannel } from "../../render/target.ts";
import { channelNamed, templateSupportOf } from "../../templates/channels.ts";
import { openProject } from "../../templates/project/project.ts";
import { type ProjectFlags, writeNew } from "../project.ts";

const SCHEMA = "type: object\nrequired: [name]\nproperties:\n  name: { type: string }\n";
const SAMPLES = "samples:\n  - name: Full\n    data: { name: Ada }\n";
const TESTS = `tests:
  - name: Greets the reader on every channel
    all_channels: true
    all_samples: true
    assert:
      body: { contains: Ada }
      diagnostics: { errors: 0 }
`;

const hasSubject = (stem: string): boolean =>
  stem === "message" || templateSupportOf(stem).settings?.includes("subject") === true;

export async function newCommand(given: string, flags: ProjectFlags & { channels?: string }): Promise<void> {
  const id = /^(?:system|transactional|promotional)\//.test(given) ? given : `transactional/${given}`;
  if (!/^\w+(?:\/[\p{L}\d][\p{L}\w-]*)+$/u.test(id))
    throw new PatoisError(
      "invalid-input",
      `${describe(given)} cannot be an id. Use letters, digits and dashes, as in transactional/order-shipped.`,
    );
  const title = id
    .replace(/.*\//, "")
    .replace(/[-_]/g, " ")
    .replace(/^./, (letter) => letter.toUpperCase());
  const head = `---\nsubject: "${title}"\npreheader: "The line that an inbox shows beside the subject"\n---\n\n`;
  const channels = flags.channels?.split(",").map((name) => findChannel(channelNamed(name.trim())));
  const stems = channels?.map(({ name }) => name) ?? ["message"];
  const templates = stems.map((stem) => [
    `${stem}.md`,
    `${hasSubject(stem) ? head : ""}# ${title}\n\nHi {{name}},\n`,
  ]);
  const folder = join(flags.project, (await openProject(flags.project)).notifications, id);
  writeNew(folder, {
    "data.schema.yaml": SCHEMA,
    "data.samples.yaml": SAMPLES,
    "tests.yaml": TESTS,
    ...Object.fromEntries(templates),
  });
  console.log(`Wrote ${folder}. Next: patois preview ${id}`);
}
