import { afterAll, expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { launchChromium } from "../support/browser.ts";
import { sampleEmail } from "../support/sample-email.ts";

const browser = await launchChromium();
afterAll(() => browser.close());

async function open(width, colorScheme) {
  const page = await browser.newPage({ viewport: { width, height: 800 }, colorScheme });
  await page.route("**/*", (route) =>
    route.fulfill({
      contentType: "image/svg+xml",
      body: '<svg xmlns="http://www.w3.org/2000/svg" width="800" height="400"/>',
    }),
  );
  await page.setContent(render(sampleEmail, "email").messages[0].html);
  return page;
}

/** Runs in the page: the lowest contrast of any text against what lies behind it. */
function lowestContrast() {
  const luminance = (color) => {
    const [red, green, blue] = color.match(/\d+/g).map((value) => (value / 255) ** 2.2);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  const behind = (element) => {
    const { backgroundColor } = getComputedStyle(element);
    return backgroundColor === "rgba(0, 0, 0, 0)" ? behind(element.parentElement) : backgroundColor;
  };
  const withText = [...document.body.querySelectorAll("*")].filter(({ childNodes }) =>
    [...childNodes].some((node) => node.nodeType === 3 && node.data.trim()),
  );
  const ratios = withText.map(
    (element) => luminance(getComputedStyle(element).color) / luminance(behind(element)),
  );
  return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
}

test.each([
  [360, false],
  [1024, true],
])("at %i pixels nothing overflows, and cards side by side is %s", async (width, sideBySide) => {
  const page = await open(width, "light");
  const [first, second] = await Promise.all(
    ["Kettle", "Teapot"].map((name) => page.getByText(name, { exact: true }).boundingBox()),
  );
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
  expect(first.y === second.y).toBe(sideBySide);
});

test.each([
  ["light", "rgb(255, 255, 255)"],
  ["dark", "rgb(27, 30, 37)"],
])("all text is readable in %s mode", async (scheme, background) => {
  const page = await open(360, scheme);
  expect(await page.locator(".sheet").evaluate((sheet) => getComputedStyle(sheet).backgroundColor)).toBe(
    background,
  );
  expect(await page.evaluate(lowestContrast)).toBeGreaterThanOrEqual(4.5);
});
