// The HTML document around an email's blocks.
import { freeze, memoize, memoizeIfFrozen } from "../../base/memoize.ts";
import type { Block } from "../../document/nodes.ts";
import type { Context, Palette, Theme } from "../../layout/format.ts";
import { escapeAttribute, escapeHtml } from "../../layout/html.ts";
import { blocksHtml } from "./blocks.ts";
import { LAYOUT_TABLE } from "./elements.ts";
import { cssOf, DarkRules } from "./look.ts";
import type { HtmlScope } from "./scope.ts";
import { paletteOf, SANS, styleSheetOf, WIDTH } from "./theme.ts";

interface Head {
  subject: string;
  preheader: string | undefined;
  direction: "ltr" | "rtl";
}

interface PageShell {
  head: string;
  sheet: string;
}

const NO_THEME: Theme = freeze({});
/** Keeps an inbox from adding the first words of the body to the preheader. */
const PADDING = Array(40).fill("&#847;&nbsp;").join("");

const startOf = (direction: Head["direction"]): HtmlScope["start"] =>
  direction === "rtl" ? "right" : "left";

function mastheadOf({ name, logo }: Theme, accent: string): string {
  if (logo)
    return `<p style="margin:0 0 24px"><img src="${escapeAttribute(logo)}" alt="${escapeAttribute(name ?? "")}" height="32" style="border:0"></p>`;
  return name
    ? `<p class="link" style="margin:0 0 20px;font-size:18px;font-weight:bold;color:${accent}">${escapeHtml(name)}</p>`
    : "";
}

/** The HTML that is the same for every email with this theme, direction and locale. */
function shellOf(
  theme: Theme,
  colors: Palette,
  direction: Head["direction"],
  locale: string | undefined,
): PageShell {
  const language = `${locale ? ` lang="${escapeAttribute(locale)}"` : ""} dir="${direction}"`;
  const scheme = theme.mode === "light" || theme.mode === "dark" ? theme.mode : "light dark";
  const body = `padding:32px 32px 16px;font-family:${theme.font ?? SANS};font-size:16px;line-height:1.55;color:${colors.text};text-align:${startOf(direction)};word-wrap:break-word${cssOf(theme.body)}`;
  return {
    head: [
      `<!DOCTYPE html><html${language}><head><meta charset="utf-8">`,
      `<meta name="viewport" content="width=device-width,initial-scale=1"><meta name="color-scheme" content="${scheme}">`,
    ].join("\n"),
    sheet: [
      // Gmail drops the attributes of <html>, so the outer table repeats them.
      `${LAYOUT_TABLE}${language}><tr><td class="page" align="center" style="padding:24px 12px;background-color:${colors.page}">`,
      // Outlook ignores max-width, and is the only client that reads these comments.
      `<!--[if mso]><table role="presentation" width="${WIDTH}"><tr><td><![endif]-->`,
      `${LAYOUT_TABLE} class="sheet" style="max-width:${WIDTH}px;table-layout:fixed;border-radius:8px;background-color:${colors.sheet}">`,
      `<tr><td class="body" style="${body}">${mastheadOf(theme, colors.accent)}`,
    ].join("\n"),
  };
}

const compileTheme = memoizeIfFrozen((theme: Theme) => {
  const colors = paletteOf(theme);
  const shell = memoize((direction: Head["direction"], locale: string | undefined) =>
    shellOf(theme, colors, direction, locale),
  );
  return { colors, shell, styleSheet: styleSheetOf(theme) };
});

export function page(
  { subject, preheader, direction }: Head,
  blocks: readonly Block[],
  context: Context,
): string {
  const { theme = NO_THEME, locale } = context.options;
  const { colors, shell, styleSheet } = compileTheme(theme);
  const { head, sheet } = shell(direction, locale);
  const dark = new DarkRules();
  const content = blocksHtml(blocks, {
    context,
    colors,
    dark,
    start: startOf(direction),
    width: WIDTH - 64,
    hasCustomColors: false,
  });
  const hidden = preheader
    ? `<div style="display:none;max-height:0;overflow:hidden">${escapeHtml(preheader)}${PADDING}</div>`
    : "";
  return `${head}
<title>${escapeHtml(subject)}</title><style>${styleSheet(dark.css)}</style></head>
<body class="page" style="margin:0;padding:0;background-color:${colors.page}">${hidden}
${sheet}${content}</td></tr></table>
<!--[if mso]></td></tr></table><![endif]--></td></tr></table></body></html>`;
}
