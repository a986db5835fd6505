// One way of writing the order email, in a process of its own, so that no other's garbage is collected on its time.
import { openProject } from "../../dist/templates.js";
import { asMjml } from "./order.mjs";

const [name, folder, id] = process.argv.slice(2);
const notification = (await openProject(folder)).get(id);
const mjml = name === "patois" ? undefined : (await import(name)).default;
const write = mjml ? (data) => mjml(asMjml(data)) : (data) => notification.render("email", data).messages[0];

/** Everything that the template shows differs from one person to the next. */
function orderOf({ items }, index) {
  const own = items.map(({ name, price }, line) => ({
    name: `${name} ${index}`,
    qty: 1 + ((index + line) % 4),
    price: Math.round(price * 100 + index) / 100,
  }));
  const order = {
    id: `A-${index}`,
    total: own.reduce((sum, { qty, price }) => sum + qty * price, 0),
    currency: "USD",
    arrives: new Date(Date.UTC(2027, 0, index % 1000)).toISOString().slice(0, 10),
    tracking_url: `https://shop.example/track/A-${index}`,
  };
  return { customer: { name: `Reader ${index}` }, items: own, order };
}

let written = 0;

async function timeOf(count) {
  const people = Array.from({ length: count }, () => orderOf(notification.sample().data, written++));
  const start = performance.now();
  for (const data of people)
    if (!(await write(data)).html.includes(data.order.tracking_url))
      throw new Error(`${name} left the link out.`);
  return performance.now() - start;
}

// Writes hundreds until the time has passed, and answers with the milliseconds for one.
process.on("message", async (ms) => {
  let [elapsed, count] = [0, 0];
  for (; elapsed < ms; count += 100) elapsed += await timeOf(100);
  process.send(elapsed / count);
});
