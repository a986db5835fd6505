import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import mjml from "mjml";
import mjml4 from "mjml4";
import { openProject } from "../dist/templates.js";
import { heading, median, report } from "./measure.mjs";

const EXAMPLES = fileURLToPath(new URL("../starters/templates", import.meta.url));
const SUBJECT = fileURLToPath(new URL("templates/subject.mjs", import.meta.url));
const ORDER = "transactional/order-confirmation";
const [MAILS, ROUNDS, WARM_UP] = [500, 9, 10];

const inProcess = (...parameters) =>
  JSON.parse(execFileSync(process.execPath, [SUBJECT, ...parameters], { encoding: "utf8" }));
const money = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });

/** The example's order email: a name, a banner, a table, two fields, a button and a footer. */
const asMjml = ({ customer, items, order }) => `<mjml>
  <mj-head><mj-title>Order ${order.id}</mj-title><mj-preview>Thank you, ${customer.name}.</mj-preview></mj-head>
  <mj-body background-color="#eef2f0">
    <mj-section background-color="#ffffff"><mj-column><mj-text color="#0f6b5c">Kettle &amp; Co</mj-text></mj-column></mj-section>
    <mj-section background-color="#e7f0ef"><mj-column>
      <mj-text align="center" font-size="30px">Thank you, ${customer.name}</mj-text>
      <mj-text align="center">We are packing order <b>${order.id}</b> now.</mj-text>
    </mj-column></mj-section>
    <mj-section background-color="#ffffff"><mj-column>
      <mj-table><tr><th>Item</th><th>Qty</th><th>Amount</th></tr>${items.map(({ name, qty, price }) => `<tr><td>${name}</td><td>${qty}</td><td>${money.format(qty * price)}</td></tr>`).join("")}</mj-table>
      <mj-table><tr><td>Total</td><td>${money.format(order.total)}</td></tr><tr><td>Arrives</td><td>${order.arrives}</td></tr></mj-table>
      <mj-button href="${order.tracking_url}" background-color="#0f6b5c">Track your parcel</mj-button>
      <mj-divider /><mj-text font-size="13px">Questions about your order? <a href="mailto:help@shop.example">Write to us</a>.</mj-text>
    </mj-column></mj-section>
  </mj-body></mjml>`;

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

async function emails() {
  const notification = (await openProject(EXAMPLES)).get(ORDER);
  const writers = {
    patois: (data) => notification.render("email", data).messages[0],
    mjml: (data) => mjml(asMjml(data)),
    mjml4: (data) => mjml4(asMjml(data)),
  };
  const samples = { patois: [], mjml: [], mjml4: [] };
  for (let round = 0; round < WARM_UP + ROUNDS; round++) {
    const people = Array.from({ length: MAILS }, (_, index) =>
      orderOf(notification.sample().data, round * MAILS + index),
    );
    for (const [name, write] of Object.entries(writers)) {
      const start = performance.now();
      for (const data of people)
        if (!(await write(data)).html.includes(data.order.tracking_url))
          throw new Error(`${name} left the link out.`);
      samples[name].push((performance.now() - start) / MAILS);
    }
  }
  const [own, current, older] = Object.values(samples).map((times) => median(times.slice(WARM_UP)));
  heading("A personalised order email");
  report("patois", own * 1000, " µs");
  report("times as fast as MJML 5", current / own, "×", { atLeast: 50, aside: `${current.toFixed(1)} ms` });
  report("times as fast as MJML 4", older / own, "×", { aside: `${older.toFixed(1)} ms` });
  report(`MJML 5, the first ${MAILS} in a process`, samples.mjml[0] / samples.patois[0], "×");
}

/** Each copy has a schema of its own, so that no compiled one is shared. */
function projectOf(folder, count) {
  cpSync(EXAMPLES, folder, {
    recursive: true,
    filter: (path) => !/system|transactional|promotional/.test(path),
  });
  for (let index = 0; index < count; index++) {
    const schema = join(folder, `notifications/${ORDER}-${index}/data.schema.yaml`);
    cpSync(join(EXAMPLES, "notifications", ORDER), join(schema, ".."), { recursive: true });
    writeFileSync(schema, `title: Copy ${index}\n${readFileSync(schema, "utf8")}`);
  }
  return folder;
}

export async function run() {
  await emails();
  const scratch = mkdtempSync(join(tmpdir(), "patois-bench-"));
  try {
    heading("A batch into the outbox: peak memory");
    const [few, many] = [10_000, 100_000].map((count) =>
      inProcess("batch", EXAMPLES, count, join(scratch, `data-${count}`)),
    );
    report("10,000 recipients", few.megabytes, " MB");
    report("100,000", many.megabytes / few.megabytes, "×", {
      atMost: 1.2,
      aside: `${Math.round(100_000_000 / many.ms)}/s`,
    });

    heading("Linting, in a new process");
    const folders = [50, 500].map((count) => projectOf(join(scratch, `project-${count}`), count));
    const rounds = [1, 2, 3].map(() => folders.map((folder) => inProcess("lint", folder).ms));
    const [small, large] = [0, 1].map((index) => median(rounds.map((round) => round[index])));
    report("50 notifications", small, " ms");
    report("500", large / small, "×", { atMost: 12, aside: `${Math.round(large)} ms` });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
