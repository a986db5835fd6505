/**
 * The English names of units: the singular, then the plural unless it only adds an "s". Abbreviations that are also
 * words or endings, such as "in" and the "s" of "1990s", are left out.
 */
const NAMES: Record<string, [one: string, many?: string]> = {
  mm: ["millimeter"],
  cm: ["centimeter"],
  m: ["meter"],
  km: ["kilometer"],
  ft: ["foot", "feet"],
  yd: ["yard"],
  mi: ["mile"],
  "m²": ["square meter"],
  "km²": ["square kilometer"],
  "sq ft": ["square foot", "square feet"],
  "m³": ["cubic meter"],
  mcg: ["microgram"],
  µg: ["microgram"],
  mg: ["milligram"],
  g: ["gram"],
  kg: ["kilogram"],
  oz: ["ounce"],
  lb: ["pound"],
  lbs: ["pound"],
  ml: ["milliliter"],
  mL: ["milliliter"],
  l: ["liter"],
  L: ["liter"],
  tsp: ["teaspoon"],
  tbsp: ["tablespoon"],
  ms: ["millisecond"],
  sec: ["second"],
  min: ["minute"],
  mins: ["minute"],
  h: ["hour"],
  hr: ["hour"],
  hrs: ["hour"],
  "km/h": ["kilometer per hour", "kilometers per hour"],
  "m/s": ["meter per second", "meters per second"],
  mph: ["mile per hour", "miles per hour"],
  KB: ["kilobyte"],
  kB: ["kilobyte"],
  MB: ["megabyte"],
  GB: ["gigabyte"],
  TB: ["terabyte"],
  Mbps: ["megabit per second", "megabits per second"],
  Gbps: ["gigabit per second", "gigabits per second"],
  Hz: ["hertz", "hertz"],
  kHz: ["kilohertz", "kilohertz"],
  MHz: ["megahertz", "megahertz"],
  GHz: ["gigahertz", "gigahertz"],
  V: ["volt"],
  W: ["watt"],
  kW: ["kilowatt"],
  kWh: ["kilowatt hour"],
  mAh: ["milliamp hour"],
  kcal: ["kilocalorie"],
};

/** The source of a pattern for any unit. */
export const UNIT: string = Object.keys(NAMES).join("|");

export function unitName(unit: string, amount: string): string {
  const [one, many = `${one}s`] = NAMES[unit] ?? [unit, unit];
  return amount === "1" ? one : many;
}
