import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openProject } from "../../src/templates/index.ts";
import { eventually } from "../support/delivery.ts";
import { expectAccessible, textIn, usePages } from "../support/pages.ts";
import { launch } from "../support/processes.ts";
import { EXAMPLES, writeProject } from "../support/project.ts";

const open = usePages();

test("patois dev follows the pickers and the files", async () => {
  const cwd = writeProject({});
  cpSync(EXAMPLES, cwd, { recursive: true });
  const { output } = launch(["dev", "--port", "0"], { cwd });
  await eventually(() => output.stderr).toContain("#token=");
  const page = await open(/http\S+/.exec(output.stderr)[0]);
  const [sms, slack] = ["SMS", "Slack"].map((name) => page.getByRole("region", { name, exact: true }));
  await page.getByRole("combobox", { name: "Notification" }).selectOption("system/security-alert");
  await page.getByRole("combobox", { name: "Sample" }).selectOption("Usual sign-in");
  await textIn(sms).toContain("Safari on iPhone");
  writeFileSync(join(cwd, "notifications/system/security-alert/sms.md"), "Near {{place}}");
  await textIn(sms).toContain("place has no value");
  await textIn(page.locator(".findings")).toContain("template/nullable-access");
  await page.getByRole("combobox", { name: "Locale" }).selectOption("de");
  await textIn(slack).toContain("Warst du das?");
  await expectAccessible(page);
});

test.each(["light", "dark"])(
  "the example emails fit a phone and can be read in %s mode",
  async (colorScheme) => {
    const project = await openProject(EXAMPLES);
    const page = await open("about:blank", { colorScheme, viewport: { width: 360, height: 800 } });
    for (const notification of project.ids().map((id) => project.get(id))) {
      for (const { data } of notification.samples()) {
        await page.setContent(notification.render("email", data).messages[0].html);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
        await expectAccessible(page);
      }
    }
  },
);
