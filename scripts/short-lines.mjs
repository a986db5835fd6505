// Node prints the whole line of code that threw an uncaught error, and a minified line can fill several screens.
// This plugin breaks long lines between statements, and moves the source map's positions to match.
import { decode, encode } from "@jridgewell/sourcemap-codec";

/** A line ends at the first statement that starts past this column. */
const WIDTH = 160;

/** Adds the offset of each statement and class member. A line break before one never changes the meaning. */
function collectStarts(node, starts) {
  if (typeof node !== "object" || node === null) return;
  if (Array.isArray(node.body)) for (const statement of node.body) starts.push(statement.start);
  for (const child of Object.values(node)) collectStarts(child, starts);
}

/** The columns at which each piece of a line starts. `starts` are the columns of its statements, in order. */
function chooseBreaks(starts) {
  const breaks = [0];
  for (const column of starts) if (column - breaks.at(-1) > WIDTH) breaks.push(column);
  return breaks;
}

function breakLines(code, mappings, program) {
  const starts = [];
  collectStarts(program, starts);
  starts.sort((a, b) => a - b);
  const segmentsByLine = decode(mappings);
  const lines = [];
  const segments = [];
  let offset = 0;
  for (const [index, line] of code.split("\n").entries()) {
    const columns = starts.map((start) => start - offset).filter((column) => column < line.length);
    const breaks = chooseBreaks(columns);
    for (const [piece, from] of breaks.entries()) {
      const to = breaks[piece + 1] ?? line.length;
      const inPiece = (segmentsByLine[index] ?? []).filter(([column]) => column >= from && column < to);
      lines.push(line.slice(from, to));
      segments.push(inPiece.map(([column, ...origin]) => [column - from, ...origin]));
    }
    offset += line.length + 1;
  }
  return { code: lines.join("\n"), mappings: encode(segments) };
}

export function shortLines() {
  return {
    name: "short-lines",
    generateBundle(_options, bundle) {
      for (const chunk of Object.values(bundle).filter(({ fileName }) => fileName.endsWith(".js"))) {
        const mapFile = bundle[`${chunk.fileName}.map`];
        // A chunk that only re-exports has no map.
        if (!mapFile) continue;
        const map = JSON.parse(mapFile.source);
        const { code, mappings } = breakLines(chunk.code, map.mappings, this.parse(chunk.code));
        chunk.code = code;
        mapFile.source = JSON.stringify({ ...map, mappings });
      }
    },
  };
}
