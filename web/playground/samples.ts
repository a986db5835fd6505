import { gatewayUrl } from "../api.ts";

const PICTURES = /https:\/\/shop\.example\/pictures\/([\w-]+)\.jpg/g;

/** The samples name pictures as a shop would, and the app has its own drawings of them. */
export const withSamplePictures = (text: string): string =>
  text.replace(PICTURES, `${gatewayUrl}assets/$1.svg`);

const STEP = (number: number): string => `### Step ${number}

Fill the kettle halfway with **equal parts** water and white vinegar, bring it to the boil, and let it stand for twenty minutes. Scale that is left after that comes off with a soft brush, *never* with steel wool.

- Rinse it three times.
- Boil fresh water once, and pour it away.`;

export const SAMPLES: Record<string, string> = {
  Answer: `## Your order has shipped

Hi Ada, order **A-1042** left us today and should arrive on *Friday*.

| Item | Qty | Price |
|:--|--:|--:|
| Glass kettle | 1 | €39 |
| Paper filters | 2 | €8 |

Before you use it:

1. Boil it once, and pour that away
2. Register it with the code \`GK-77\`

[Track your parcel](https://shop.example/track/A-1042)`,
  Products: `Two kettles would suit you:

1. **Glass kettle**
   ![Glass kettle](https://shop.example/pictures/glass-kettle.jpg)
   Boils 1.7 litres in four minutes.
   Price: €39
   [Buy now](https://shop.example/glass)
2. **Gooseneck kettle**
   ![Gooseneck kettle](https://shop.example/pictures/gooseneck-kettle.jpg)
   A slow, steady pour for filter coffee.
   Price: €59
   [Buy now](https://shop.example/gooseneck)`,
  "Code and maths": `The energy to heat water is $Q = mc\\Delta T$, so the time it takes is

$$t = \\frac{mc\\,(T_2 - T_1)}{P}$$

\`\`\`ts title="boil.ts" {3}
export function secondsToBoil(litres: number, watts: number) {
  const joules = litres * 4186 * (100 - 20); // from room temperature
  return joules / watts;
}
\`\`\`

> A real kettle loses about a tenth of that to the air.

- [x] Measure the water
- [ ] ~~Watch the pot~~`,
  "Agent tags": `I'll check the stock, and ask a colleague about delivery.

<tool>
<func>check_stock glass-kettle</func>
<result>30 in stock</result>
</tool>

<subagent>
<id>shipping</id>
<name>Shipping desk</name>
</subagent>
<subagent-result id="shipping">
Order before **3 pm** and it arrives on Friday.
</subagent-result>

<payment>
<intent-id>pi_1042</intent-id>
</payment>`,
  "Long answer": [
    "# How to descale a kettle",
    ...Array.from({ length: 16 }, (_, index) => STEP(index + 1)),
  ].join("\n\n"),
};
