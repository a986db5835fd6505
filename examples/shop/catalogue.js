export const PRODUCTS = [
  {
    id: "gooseneck",
    name: "Gooseneck kettle",
    price: 59,
    stock: 12,
    about: "A slow, steady pour, and it holds its heat for an hour.",
    tags: "coffee tea",
  },
  {
    id: "glass",
    name: "Glass kettle",
    price: 39,
    stock: 30,
    about: "Boils 1.7 litres in four minutes.",
    tags: "tea",
  },
  {
    id: "grinder",
    name: "Burr grinder",
    price: 89,
    stock: 4,
    about: "Forty steps, from espresso to cold brew.",
    tags: "coffee",
  },
  {
    id: "press",
    name: "French press",
    price: 29,
    stock: 0,
    about: "Double-walled steel, for four cups.",
    tags: "coffee",
  },
  {
    id: "teapot",
    name: "Iron teapot",
    price: 45,
    stock: 7,
    about: "Enamelled inside, with a deep infuser.",
    tags: "tea",
  },
];

const wordsOf = (text) =>
  (text.toLowerCase().match(/\p{L}+/gu) ?? []).map((word) => word.replace(/(?<!s)s$/, ""));

/** The products that share the most words with a query. */
export function search(query) {
  const wanted = new Set(wordsOf(query));
  const scores = PRODUCTS.map(
    ({ name, tags }) => wordsOf(`${name} ${tags}`).filter((word) => wanted.has(word)).length,
  );
  return PRODUCTS.filter((_, index) => scores[index] > 0 && scores[index] === Math.max(...scores));
}
