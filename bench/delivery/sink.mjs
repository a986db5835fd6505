// Stands in for Telegram: it answers at once and counts.
import { createServer } from "node:http";

let count = 0;
const server = createServer((request, response) => {
  if (request.method === "POST") count++;
  request.resume().on("end", () => response.end(`{"ok":true,"result":{"message_id":${count}}}`));
}).listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
