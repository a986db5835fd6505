// One measurement, in a process of its own.
import { Patois } from "../../dist/delivery.js";
import { lint, openProject } from "../../dist/templates.js";
import { peakMegabytes } from "../measure.mjs";

const [job, folder, count, data] = process.argv.slice(2);
const ORDER = "transactional/order-confirmation";

async function batch() {
  const patois = new Patois({ folder, data, worker: false });
  const sample = (await patois.project()).get(ORDER).sample().data;
  function* people() {
    for (let index = 0; index < count; index++)
      yield {
        to: { email: `reader${index}@example.com` },
        data: { ...sample, customer: { name: `Reader ${index}` } },
      };
  }
  const { accepted } = await patois.batch(ORDER, people());
  if (accepted !== Number(count)) throw new Error(`Only ${accepted} were accepted.`);
  await patois.close();
}

const start = performance.now();
if (job === "batch") await batch();
else if (lint(await openProject(folder)).length > 0) throw new Error("The project has findings.");
console.log(JSON.stringify({ ms: performance.now() - start, megabytes: peakMegabytes() }));
