// Reads each notification's types and channels, and gives it names that are unique in the project.
import { PatoisError } from "../../base/errors.ts";
import { CHANNEL_NAMES } from "../../templates/channels.ts";
import { checkFrontmatter, splitFrontmatter } from "../../templates/frontmatter.ts";
import type { Notification } from "../../templates/project/notification.ts";
import type { Project } from "../../templates/project/project.ts";
import { orElse } from "../../templates/source.ts";
import type { Contract } from "./model.ts";
import { namer, pascal } from "./names.ts";
import { readTypes } from "./types.ts";

/** In Java, a type's name also becomes a file's name, whose length is limited. */
const MAX_LETTERS = 120;

const leafName = (id: string): string => pascal(id.slice(id.lastIndexOf("/") + 1));

/** Frontmatter that cannot be read counts as none, and so switches no channel off. */
function checkChannels({ files }: Notification, warn: (message: string) => void): void {
  for (const { file, template } of files) {
    if (!file.endsWith(".md")) continue;
    orElse(
      () => {
        checkFrontmatter(splitFrontmatter(template().source).read());
      },
      ({ message }) => warn(`${message} Until it is mended, the generated channels may be wrong.`),
    );
  }
}

export function readContracts(project: Project, warn: (message: string) => void): Contract[] {
  const ids = project.ids();
  // In the wrong folder, an empty result would remove every generated file.
  if (ids.length === 0)
    throw new PatoisError(
      "not-found",
      `There are no notifications in ${project.notifications}/. Name the project's folder with --project, or start one with patois init --example.`,
    );
  const leaves = ids.map((id) => leafName(id).toLowerCase());
  const claimName = namer();
  const claimType = namer();
  const named = ids.map((id, index) => {
    const leaf = leaves[index] as string;
    const name = claimName(leaves.indexOf(leaf) === leaves.lastIndexOf(leaf) ? leafName(id) : pascal(id));
    claimType(`${name}Channel`);
    return { id, name, rootName: claimType(`${name}Data`) };
  });
  const claim = (name: string): string => claimType(name.slice(0, MAX_LETTERS));
  return named.map(({ id, name, rootName }) => {
    const notification = project.get(id);
    const warnAt = (path: string, message: string): void => warn(`${id}: ${path}: ${message}`);
    checkChannels(notification, warn);
    const channels = [undefined, ...notification.locales].flatMap((locale) => notification.channels(locale));
    return {
      id,
      name,
      ...readTypes(
        notification.schema()?.json ?? {},
        { rootName, prefix: `${pascal(id)}Data`, claim },
        warnAt,
      ),
      channels: CHANNEL_NAMES.filter((channel) => channels.includes(channel)).sort(),
      warn: warnAt,
    };
  });
}
