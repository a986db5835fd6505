import type { Dialect } from "../../layout/dialect/dialect.ts";
import { singleMarker } from "../../layout/dialect/single-marker.ts";

// WhatsApp draws "- " as a bullet, but only at the start of a line.
export const dialect: Dialect = { ...singleMarker, indent: "    ", markers: { bullets: ["-", "◦", "▪"] } };
