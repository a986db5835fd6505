// Paints the shapes and text of an SVG on the canvas. The canvas's own SVG reader knows no CSS variables, and would
// draw text past the check for missing glyphs. Nothing here can load an image, a font or a style sheet.
import type { Path2D, SKRSContext2D } from "@napi-rs/canvas";
import { directionOf } from "../../layout/direction.ts";
import { type Fonts, fontsOf } from "./fonts.ts";
import type { CanvasModule } from "./peers.ts";
import { cannotDraw, INK, type Size } from "./sheet.ts";
import { findElements, type SvgElement } from "./svg-styles.ts";

interface Box extends Size {
  x: number;
  y: number;
}

type Values = SvgElement["values"];
type Point = [x: number, y: number];

interface TextLine {
  x: number;
  y: number;
  spans: { text: string; values: Values }[];
}

const UNPAINTED = new Set(["style", "defs", "title"]);
const DEFAULT_FONT_SIZE = 16;

const numbersIn = (text = ""): number[] => text.match(/-?(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?/g)?.map(Number) ?? [];
const numberOf = (text: string | undefined, fallback = 0): number => numbersIn(text)[0] ?? fallback;

export function viewBoxOf({ values }: SvgElement): Box {
  const [x = 0, y = 0, width = 0, height = 0] = numbersIn(values.viewBox);
  if (!(width > 0 && height > 0)) throw cannotDraw("It has no fixed size.");
  return { x, y, width, height };
}

function pointsOf({ name, values }: SvgElement): Point[] {
  const numbers = numbersIn(
    name === "line" ? [values.x1, values.y1, values.x2, values.y2].join() : values.points,
  );
  return numbers.flatMap((x, index): Point[] => (index % 2 === 0 ? [[x, numbers[index + 1] ?? 0]] : []));
}

/** A `tspan` with an `x` starts a new line. */
function linesOf(element: SvgElement): TextLine[] {
  let line: TextLine = { x: 0, y: numberOf(element.values.y), spans: [] };
  const lines = [line];
  function add({ values, children }: SvgElement): void {
    const unit = values.dy?.endsWith("em") ? numberOf(values["font-size"], DEFAULT_FONT_SIZE) : 1;
    if (values.x !== undefined) {
      line = { x: numberOf(values.x), y: line.y + numberOf(values.dy) * unit, spans: [] };
      lines.push(line);
    }
    for (const child of children) {
      if (typeof child === "string") line.spans.push({ text: child, values });
      else add(child);
    }
  }
  add(element);
  return lines;
}

class Painter {
  private readonly canvas: CanvasModule;
  private readonly context: SKRSContext2D;
  private readonly fonts: Fonts;
  private readonly markers: SvgElement[];

  constructor(canvas: CanvasModule, context: SKRSContext2D, svg: SvgElement) {
    this.canvas = canvas;
    this.context = context;
    this.fonts = fontsOf(canvas);
    this.markers = findElements(svg.children, "marker");
  }

  children({ children }: SvgElement): void {
    for (const child of children) {
      if (typeof child === "string" || UNPAINTED.has(child.name)) continue;
      this.context.save();
      this.transform(child.values.transform);
      this.context.globalAlpha *= numberOf(child.values.opacity, 1);
      this.element(child);
      this.context.restore();
    }
  }

  private element(element: SvgElement): void {
    if (element.name === "g") this.children(element);
    else if (element.name === "svg") this.viewport(element);
    else if (element.name === "text") for (const line of linesOf(element)) this.text(line, element.values);
    else this.shape(element);
  }

  private transform(list = ""): void {
    const { context } = this;
    for (const [, name, parameters] of list.matchAll(/(\w+)\(([^)]*)\)/g)) {
      const [a = 0, b, c = 0, d = 0, e = 0, f = 0] = numbersIn(parameters);
      if (name === "translate") context.translate(a, b ?? 0);
      else if (name === "scale") context.scale(a, b ?? a);
      else if (name === "matrix") context.transform(a, b ?? 0, c, d, e, f);
      else if (name === "rotate") {
        context.translate(b ?? 0, c);
        context.rotate((a * Math.PI) / 180);
        context.translate(-(b ?? 0), -c);
      }
    }
  }

  /** MathJax stretches a bracket by clipping a long stroke to a nested `svg` of the same scale. */
  private viewport(element: SvgElement): void {
    const { context } = this;
    const box = viewBoxOf(element);
    context.translate(numberOf(element.values.x) - box.x, numberOf(element.values.y) - box.y);
    context.beginPath();
    context.rect(box.x, box.y, box.width, box.height);
    context.clip();
    this.children(element);
  }

  private pathOf(element: SvgElement): Path2D {
    const { name, values } = element;
    const at = (key: string): number => numberOf(values[key]);
    if (name === "path") return new this.canvas.Path2D(values.d ?? "");
    const path = new this.canvas.Path2D();
    if (name === "rect") path.roundRect(at("x"), at("y"), at("width"), at("height"), at("rx"));
    else if (name === "circle") path.arc(at("cx"), at("cy"), at("r"), 0, 2 * Math.PI);
    else if (name === "ellipse") path.ellipse(at("cx"), at("cy"), at("rx"), at("ry"), 0, 0, 2 * Math.PI);
    else if (name === "line" || name === "polyline" || name === "polygon") {
      for (const [index, point] of pointsOf(element).entries())
        path[index === 0 ? "moveTo" : "lineTo"](...point);
      if (name === "polygon") path.closePath();
    } else throw cannotDraw(`Its drawing has a ${name} element, which is not supported.`);
    return path;
  }

  private shape(element: SvgElement): void {
    const { context } = this;
    const { fill = INK, stroke = "none", ...values } = element.values;
    const path = this.pathOf(element);
    const lineWidth = numberOf(values["stroke-width"], 1);
    if (fill !== "none") {
      this.setColor("fillStyle", fill);
      context.fill(path);
    }
    if (stroke !== "none" && lineWidth > 0) {
      this.setColor("strokeStyle", stroke);
      context.lineWidth = lineWidth;
      context.lineJoin = values["stroke-linejoin"] === "round" ? "round" : "miter";
      context.setLineDash(numbersIn(values["stroke-dasharray"]));
      context.stroke(path);
    }
    this.marker(values["marker-start"], pointsOf(element), lineWidth, true);
    this.marker(values["marker-end"], pointsOf(element).toReversed(), lineWidth, false);
  }

  /** Draws an arrowhead on the first of the points. */
  private marker(
    reference: string | undefined,
    [tip, next]: Point[],
    lineWidth: number,
    isStart: boolean,
  ): void {
    const marker = this.markers.find(({ values }) => `url(#${values.id})` === reference);
    if (!marker || !tip || !next) return;
    const { context } = this;
    const { orient, refX, refY } = marker.values;
    const outwards = Math.atan2(tip[1] - next[1], tip[0] - next[0]);
    context.save();
    context.translate(...tip);
    context.rotate(isStart && orient !== "auto-start-reverse" ? outwards + Math.PI : outwards);
    context.scale(lineWidth, lineWidth);
    context.translate(-numberOf(refX), -numberOf(refY));
    this.children(marker);
    context.restore();
  }

  private text({ x, y, spans }: TextLine, outer: Values): void {
    const { context, fonts } = this;
    const measured = spans.map(({ text, values }) => {
      fonts.checkGlyphs(text);
      const font = fonts.css({
        size: numberOf(values["font-size"], DEFAULT_FONT_SIZE),
        isBold: values["font-weight"] === "bold" || numberOf(values["font-weight"]) >= 600,
        isItalic: values["font-style"] === "italic",
        isMono: values["font-family"]?.includes("mono"),
      });
      return { text, font, fill: values.fill ?? INK, width: fonts.widthOf(text, font) };
    });
    const total = measured.reduce((sum, { width }) => sum + width, 0);
    const direction = directionOf(spans.map(({ text }) => text).join(""));
    let left = x - total * ({ middle: 0.5, end: 1 }[outer["text-anchor"] ?? ""] ?? 0);
    context.direction = direction;
    context.textAlign = "left";
    for (const { text, font, fill, width } of direction === "rtl" ? measured.toReversed() : measured) {
      context.font = font;
      this.setColor("fillStyle", fill);
      context.fillText(text, left, y);
      left += width;
    }
  }

  /** The canvas ignores what is not a colour, such as `currentColor`, and the ink then stays. */
  private setColor(property: "fillStyle" | "strokeStyle", color: string): void {
    this.context[property] = INK;
    if (color !== "currentColor") this.context[property] = color;
  }
}

/** Paints in the units of the SVG's view box, with that box's corner at the origin. */
export function paintSvg(canvas: CanvasModule, context: SKRSContext2D, svg: SvgElement): void {
  const { x, y } = viewBoxOf(svg);
  context.translate(-x, -y);
  new Painter(canvas, context, svg).children(svg);
}
