/** The words that Patois adds to a message, for translating. A `{name}` is a placeholder. */
export interface Phrases {
  /** Above reply buttons that have no text before them. */
  choose: string;
  /** Above link buttons or cards that have no text before them. */
  look: string;
  /** Under numbered options. */
  replyWithNumber: string;
  /** On the button that opens a list of options. */
  options: string;
  open: string;
  tool: string;
  working: string;
  paymentRequest: string;
  reference: string;
  pay: string;
  order: string;
  total: string;
  delivery: string;
  track: string;
  spokenCode: string;
  spokenLink: string;
  spokenPrice: string;
  spokenMore: string;
  spokenChoices: string;
  /** How the first items of a numbered list begin, separated by commas. */
  spokenOrdinals: string;
  spokenDone: string;
  spokenTodo: string;
  /** For a tick or a cross that carries the meaning. */
  spokenYes: string;
  spokenNo: string;
}

export const ENGLISH: Phrases = {
  choose: "Choose an option:",
  look: "Take a look:",
  replyWithNumber: "Reply with a number.",
  options: "Options",
  open: "Open",
  tool: "Tool: {name}",
  working: "Working…",
  paymentRequest: "Payment request",
  reference: "Reference",
  pay: "Confirm payment",
  order: "Order {id}",
  total: "Total",
  delivery: "Estimated delivery",
  track: "Track",
  spokenCode: "There is some code here, which I won't read out.",
  spokenLink: "a link",
  spokenPrice: "{title} for {price}",
  spokenMore: "Plus {count} more.",
  spokenChoices: "You can say {choices}.",
  spokenOrdinals: "First,Second,Third,Fourth,Fifth,Sixth,Seventh,Eighth,Ninth,Tenth",
  spokenDone: "{task}, done",
  spokenTodo: "{task}, to do",
  spokenYes: "yes",
  spokenNo: "no",
};

/** Replaces each `{name}` in a phrase with its value. */
export function fill(phrase: string, values: Record<string, string | number>): string {
  return phrase.replace(/\{(\w+)\}/g, (whole, name) =>
    Object.hasOwn(values, name) ? String(values[name]) : whole,
  );
}
