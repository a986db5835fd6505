// Turns an answer into stretches of text with pictures and files between them.
import { weigh } from "../base/json.ts";
import type { Channel } from "../channels/channel.ts";
import type { Block } from "../document/nodes.ts";
import { createNotes, type Note, type Report } from "../document/notes.ts";
import { containsType } from "../document/walk.ts";
import { offload } from "../offload/child.ts";
import type { Task } from "../offload/tasks.ts";
import { type Input, readInput } from "../render/input.ts";
import type { RenderOptions } from "../render/options.ts";
import { setUpRender } from "../render/setup.ts";
import { drawOffLoop } from "./draw-task.ts";
import { type Figure, figureOf, listOfLinks } from "./figures.ts";
import { removableBlocks, splitAt } from "./split.ts";

/** A picture, or the file of a long code block. */
export interface FigureFile {
  filename: string;
  contentType: "image/png" | "text/plain";
  bytes: Uint8Array;
  /** Of a picture, in pixels. */
  width?: number;
  height?: number;
}

/** A figure with what is sent in its place. A long table has several pictures. */
export interface Illustration<File = FigureFile> extends Figure {
  files: File[];
}

interface Illustrated<File> {
  /** In reading order. */
  pieces: (Block[] | Illustration<File>)[];
  /** Those of reading the input, and one for each figure. */
  notes: Note[];
  /** Those for the figures that stayed text. */
  failures: Note[];
}

interface IllustrateOptions<File> {
  render: RenderOptions;
  /** For all the drawing of one answer. */
  timeoutMs?: number;
  /** Set where a long code block stays text, because no file can be attached. */
  keepsCode?: boolean;
  /** Makes a figure's files ready to send, or gives the reason why they cannot be. */
  accept(files: FigureFile[], figure: Figure): File[] | string | Promise<File[] | string>;
}

const DEFAULT_TIMEOUT_MS = 15_000;
/** Each is a message of its own, and some platforms bill for every one. */
const MAX_FIGURES = 10;
/** Longer input is parsed in the render process. */
const MAX_INLINE_WEIGHT = 16 * 1024;

/** The extensions of languages whose name is not one. */
const EXTENSIONS = new Map(
  Object.entries({
    bash: "sh",
    "c#": "cs",
    "c++": "cpp",
    csharp: "cs",
    golang: "go",
    javascript: "js",
    kotlin: "kt",
    markdown: "md",
    perl: "pl",
    python: "py",
    ruby: "rb",
    rust: "rs",
    shell: "sh",
    text: "txt",
    typescript: "ts",
  }),
);

export const readTask: Task<{ input: Input; options: RenderOptions }, { blocks: Block[]; notes: Note[] }> = {
  name: "read",
  run({ input, options }) {
    const { notes, report } = createNotes();
    // Handlers are left for rendering, which would otherwise apply them a second time.
    const settings = { ...setUpRender("text", options).options, handlers: undefined };
    return { blocks: readInput(input, settings, report), notes };
  },
};

function codeFile({ node, text }: Figure, name: string): FigureFile {
  const language = (node.type === "code" && node.lang?.toLowerCase()) || "";
  const extension = EXTENSIONS.get(language) ?? (/^[a-z\d]{1,5}$/.test(language) ? language : "txt");
  return { filename: `${name}.${extension}`, contentType: "text/plain", bytes: Buffer.from(`${text}\n`) };
}

/** Buttons that are offered as text are numbered through one render, so all of them must stay in one stretch. */
function blocksBetweenButtons(blocks: readonly Block[]): Set<Block> {
  const hasButtons = (node: Block): boolean => containsType([node], ["actions", "payment"]);
  const first = blocks.findIndex(hasButtons);
  return new Set(first < 0 ? [] : removableBlocks(blocks.slice(first, blocks.findLastIndex(hasButtons))));
}

function findFigures(
  blocks: readonly Block[],
  channel: Channel,
  options: IllustrateOptions<unknown>,
): Figure[] {
  const { format, options: settings } = setUpRender(channel, options.render);
  const betweenButtons = blocksBetweenButtons(blocks);
  const figures = removableBlocks(blocks)
    .flatMap((node) => figureOf(node, format, settings) ?? [])
    .filter(({ kind }) => kind !== "code" || !options.keepsCode);
  for (const [index, figure] of figures.entries()) {
    if (index >= MAX_FIGURES) figure.obstacle ??= `An answer has at most ${MAX_FIGURES} pictures and files.`;
    if (betweenButtons.has(figure.node)) figure.obstacle ??= "It stands between two sets of buttons.";
    if (settings.maxMessages !== undefined) figure.obstacle ??= "It could take the answer past maxMessages.";
  }
  return figures;
}

async function filesFor(
  figure: Figure,
  name: string,
  channel: Channel,
  msLeft: number,
): Promise<FigureFile[] | string> {
  if (figure.obstacle) return figure.obstacle;
  if (!figure.drawing || !channel.pictures) return [codeFile(figure, name)];
  if (msLeft <= 0) return "The answer's time for drawing had run out.";
  const pngs = await drawOffLoop(figure.drawing, channel.pictures, msLeft);
  if (typeof pngs === "string") return pngs;
  return pngs.map((png, page) => ({
    filename: pngs.length > 1 ? `${name}-${page + 1}-of-${pngs.length}.png` : `${name}.png`,
    contentType: "image/png",
    ...png,
  }));
}

function reportDone({ kind }: Figure, report: Report): void {
  if (kind === "code") report("code-as-file");
  else report("drawn-as-picture", kind);
}

function inReadingOrder<File>(
  blocks: readonly Block[],
  illustrations: ReadonlyMap<Block, Illustration<File>>,
): Illustrated<File>["pieces"] {
  const leaves = (node: Block): boolean => illustrations.has(node);
  const withLinks = splitAt(blocks, leaves)
    .flat()
    .flatMap((node) => (leaves(node) ? [node, ...listOfLinks(node)] : node));
  return splitAt(withLinks, leaves).map((piece) =>
    Array.isArray(piece) ? piece : (illustrations.get(piece) as Illustration<File>),
  );
}

/** Draws what the channel's format cannot show. Nothing, if the input has no such node or the channel no pictures. */
export async function illustrate<File>(
  input: Input,
  channel: Channel,
  options: IllustrateOptions<File>,
): Promise<Illustrated<File> | undefined> {
  if (!channel.pictures) return undefined;
  const reading = { input, options: { ...options.render, format: undefined, handlers: undefined } };
  const isLong = weigh(input, MAX_INLINE_WEIGHT) > MAX_INLINE_WEIGHT;
  const { blocks, notes } = isLong ? await offload(readTask, reading) : readTask.run(reading);
  const figures = findFigures(blocks, channel, options);
  if (figures.length === 0) return undefined;

  const deadline = performance.now() + (options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  const done = createNotes();
  const failed = createNotes();
  const illustrations = new Map<Block, Illustration<File>>();
  for (const figure of figures) {
    const sameKind = figures.filter(({ kind }) => kind === figure.kind);
    const name = sameKind.length > 1 ? `${figure.kind}-${sameKind.indexOf(figure) + 1}` : figure.kind;
    const made = await filesFor(figure, name, channel, deadline - performance.now());
    const files = typeof made === "string" ? made : await options.accept(made, figure);
    if (typeof files === "string") failed.report("picture-as-text", `${figure.kind}: ${files}`);
    else {
      illustrations.set(figure.node, { ...figure, files });
      reportDone(figure, done.report);
    }
  }

  const pieces = inReadingOrder(blocks, illustrations);
  return { pieces, notes: [...notes, ...done.notes, ...failed.notes], failures: failed.notes };
}
