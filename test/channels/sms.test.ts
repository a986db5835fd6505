import { expect, test } from "vitest";
import { deliver } from "../support/platforms.ts";

test("an address keeps its typographic characters", () => {
  const body = "See https://example.com/wiki/Michelson–Morley";
  expect(deliver(body, "sms/plain").messages).toEqual([{ body, encoding: "UCS-2", segments: 1 }]);
});

test("those around an address still become their twins", () => {
  expect(deliver("It’s “https://example.com/a” – go", "sms/plain").messages).toMatchObject([
    { encoding: "GSM-7" },
  ]);
});

test.each([
  ["The floor is $5 \\times 4 = 20$ m<sup>2</sup>", "The floor is 5 x 4 = 20 m^2"],
  ["$x = \\frac{-b \\pm \\sqrt{b^2-4ac}}{2a}$", "x = (-b +/- sqrt(b^2-4ac))/(2a)"],
  ["$$\\pi r^2 \\approx 6 \\cdot 10^{23}$$", "pi r^2 ~= 6 * 10^23"],
  ["$\\sum_{i=1}^{n} x_i \\ne \\Delta t$", "sum_(i=1)^n x_i != Δt"],
  ["$\\hat{x} \\in \\mathbb{R}$ at $90^\\circ$, $\\sqrt[5]{x}$", "hat(x) in R at 90 deg, root5(x)"],
  ["It is 7 × 3, or 21 m²", "It is 7 * 3, or 21 m^2"],
  ["On ~~Monday~~ Tuesday", "On (crossed out: Monday) Tuesday"],
  ["Now ~~$20~~ $15", "Now (was $20) $15"],
  ["In May ([example.com](https://www.example.com/a))", "In May (https://www.example.com/a)"],
  ["See [example.com/a](https://example.com/a)", "See https://example.com/a"],
  ["See [example.org](https://example.com/example.org)", "See example.org (https://example.com/example.org)"],
])("%j keeps its meaning in GSM-7", (markdown, body) => {
  expect(deliver(markdown, "sms/plain").messages).toEqual([{ body, encoding: "GSM-7", segments: 1 }]);
});
