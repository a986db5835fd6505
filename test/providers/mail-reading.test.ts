import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { readMail } from "../../src/providers/core/mail/read.ts";
import { threadMarkOf, toReferences } from "../../src/providers/core/mail/threads.ts";
import { ADA, bounceOf, feedbackOf, mailOf, passing, SHOP } from "../support/mail.ts";

const arrival = {
  ownAddresses: [SHOP, "help@example.com"],
  trust: { authservId: "mx.example.com" },
  receivedAt: 1,
};
const read = async (fields) => readMail(await mailOf(fields), arrival);
const inReply = {
  subject: "Re: My order",
  inReplyTo: "<b@example.com>",
  references: "<a@people.example> <b@example.com>",
};
const head = `Authentication-Results: ${passing()}\r\nFrom: ${ADA}\r\nTo: ${SHOP}\r\n`;
const readRaw = (...pieces) =>
  readMail(Buffer.concat([head, ...pieces].map((piece) => Buffer.from(piece))), arrival);

test("a first mail brings its subject, and is answered at From and never at Reply-To", async () => {
  const event = await read({
    from: "Ada <Ada@People.example>",
    replyTo: "eve@other.example",
    messageId: "<a@x>",
  });
  expect(event).toMatchObject({
    chat: "ada@people.example",
    user: { id: "ada@people.example", name: "Ada" },
    text: "Subject: My order\n\nWhere is it?",
  });
  expect(event.recipient).toEqual({
    email: "Ada@people.example",
    name: "Ada",
    references: "<a@x>",
    thread_subject: "Re: My order",
  });
});

test("a thread is known by its first id, or by the mark in ours", async () => {
  const { thread } = await read({ messageId: "<a@people.example>" });
  expect((await read(inReply)).thread).toBe(thread);
  expect((await read({ inReplyTo: `<key${threadMarkOf(["<a@people.example>"])}@example.com>` })).thread).toBe(
    thread,
  );
  expect((await read({})).thread).not.toBe(thread);
});

test("another sender's use of a Message-ID makes another event, in another chat", async () => {
  const ada = await read({ messageId: "<a@x>" });
  const bob = await read({ messageId: "<a@x>", from: "bob@people.example" });
  expect(bob.id).not.toBe(ada.id);
  expect(bob.chat).not.toBe(ada.chat);
});

test("a mail with no Message-ID has the same id each time that it is read", async () => {
  const ids = await Promise.all(["A", "A", "B"].map(async (text) => (await readRaw("\r\n", text)).id));
  expect([ids[0] === ids[1], ids[0] === ids[2]]).toEqual([true, false]);
});

test("a long thread keeps its first and latest ids", () => {
  const references = toReferences(Array.from({ length: 500 }, (_, index) => `<${index}@example.com>`));
  expect(references).toMatch(/^<0@example.com> <4\d\d@.* <499@example.com>$/);
  expect(references.length).toBeLessThan(980);
});

describe("the sender", () => {
  test.each([
    "mx.example.com; dmarc=pass header.from=people.example",
    'MX.example.com 1; dkim=fail header.d=a.example; dkim=pass reason="fine; really" header.i=@people.example',
    "mx.example.com;\r\n spf=pass (a (nested) comment) smtp.mailfrom=ada@people.example; dmarc=none",
    "mx.example.com; spf=pass client-ip=192.0.2.1; helo=a; dkim=pass header.i=@people.example;",
  ])("is proven by %j", async (header) => {
    expect((await read({ results: [header] })).type).toBe("message");
  });

  test.each([
    [[], "has no Authentication-Results"],
    [[passing("mx.other.example")], "names mx.other.example"],
    [["mx.example.com; none", passing()], "none of"],
    [["mx.example.com; dmarc=pass header.from=other.example"], "none of"],
    [["mx.example.com; dkim=pass header.d=ople.example; spf=pass smtp.mailfrom=x@other.example"], "none of"],
    [["mx.example.com; dkim=pass header.d=rented.people.example"], "none of"],
    [["mx.example.com; dkim=fail header.d=people.example; dkim=pass"], "none of"],
    [["mx.example.com; dkim=pass header.d=people.example/x.other.example"], "none of"],
    [["mx.example.com; spf=pass smtp.mailfrom=x@people.example#.other.example"], "none of"],
    [["mx.example.com; spf=pass smtp.mailfrom=x@people.example?.other.example"], "none of"],
    [["mx.example.com; spf=pass smtp.helo=people.example"], "none of"],
    [["mx.example.com; spf=pass smtp.mailfrom=people.example; dmarc=fail"], "failed DMARC"],
    [["mx.example.com; dmarc=pass header.from=people.example; dmarc=none"], "failed DMARC"],
    [["mx.example.com; spf=none (a; dmarc=pass header.from=people.example )"], "none of"],
    [
      [
        'mx.example.com; spf=pass smtp.mailfrom="a@people.example ; dkim=pass header.d=people.example "@other.example',
      ],
      "none of",
    ],
    [['mx.example.com; spf=none (of "a); dkim=pass header.d=people.example (b"@other.example)'], "malformed"],
  ])("is not proven by %j", async (results, reason) => {
    expect(await read({ results })).toEqual({ type: "ignored", reason: expect.stringContaining(reason) });
  });

  test("must be the only one", async () => {
    const refusal = { type: "ignored", reason: expect.stringContaining("exactly one") };
    expect(await readRaw("From: bob@people.example\r\n\r\nHi")).toEqual(refusal);
    expect(await read({ from: ["ada@people.example", "bob@people.example"] })).toEqual(refusal);
  });

  test("is proven for an international domain in either spelling", async () => {
    const results = ["mx.example.com; dkim=pass header.d=bücher.example"];
    expect((await read({ from: "ada@xn--bcher-kva.example", results })).type).toBe("message");
  });

  test.each(["To: shop@example.com", "Subject: Yes", "In-Reply-To: <question@example.com>"])(
    "is not proven when %j is added above a signed mail",
    async (added) => {
      const source = Buffer.concat([Buffer.from(`${added}\r\n`), await mailOf(inReply)]);
      expect((await readMail(source, arrival)).reason).toContain("more than one");
    },
  );

  test.each([
    ["d=people.example; i=ada@people.example; h=from:to", "message"],
    ["d=people.example : pass, @other.example; h=from:to", "ignored"],
    ["d=other.example; i=@people.example : pass, @other.example", "ignored"],
  ])("with the signature %j gives %s", async (tags, type) => {
    expect((await readRaw(`DKIM-Signature: v=1; ${tags}\r\n\r\nHi`)).type).toBe(type);
  });

  test("must have written to us", async () => {
    expect((await read({ to: "eve@other.example" })).reason).toContain("neither To nor Cc");
    expect((await read({ to: "eve@other.example", cc: "Help+42@example.com" })).type).toBe("message");
  });
});

test.each([
  { headers: { "Auto-Submitted": "auto-replied (vacation)" } },
  { headers: { "X-Autoreply": "yes" } },
  { headers: { Precedence: "Bulk" } },
  { headers: { "List-Id": "<news.people.example>" } },
  { headers: { "Return-Path": "<>" } },
  { from: "MAILER-DAEMON@people.example" },
  { from: "no-reply@people.example" },
  { from: "shop+x@example.com" },
])("never answers %j", async (fields) => {
  expect(await read(fields)).toMatchObject({ type: "ignored", isRoutine: true });
});

test("answers a mail that says that it is not automatic", async () => {
  expect((await read({ headers: { "Auto-Submitted": "no" } })).type).toBe("message");
});

test.each([
  [
    bounceOf("<k@x>"),
    { id: "<k@x>", status: "failed", error: { code: "5.1.1", message: "smtp; 550 No such user" } },
  ],
  [bounceOf("<k@x>", "delayed"), { type: "ignored" }],
  [bounceOf("<k@x>", "delivered"), { id: "<k@x>", status: "delivered" }],
  [feedbackOf("<k@x>"), { id: "<k@x>", isComplaint: true }],
  [feedbackOf("<k@x>", "not-spam"), { type: "ignored" }],
])("reads a report (%#)", async (source, event) => {
  expect(await readMail(source, arrival)).toMatchObject(event);
});

describe("stripping", () => {
  const outlook = "From: Shop <shop@example.com>\nSent: Monday 9:30\nTo: Ada\nSubject: Order\n\nRefund it?";

  test.each([
    "Yes\n\nOn Mon, 5 Jan 2026 at 09:30, Shop <\nshop@example.com> wrote:\n\n> Refund it?\n>\n> 1. Approve",
    "Yes\nAm 05.01.26 um 09:30 schrieb Shop:\n> Refund it?",
    "Yes\n\nLe 5 janv. 2026 à 09:30, Shop <shop@example.com> a écrit :\n\nRefund it?",
    "Yes\n\n2026年1月5日(月) 9:30 Shop <shop@example.com>:\n\n> Refund it?",
    "Yes\n\nSent from my iPhone\n\n> On 5 Jan 2026, at 09:30, Shop wrote:\n> Refund it?",
    `Yes\n\nGet Outlook for iOS<https://aka.example/o>\n________________________________\n${outlook}`,
    `Yes\n\n-----Original Message-----\n${outlook}`,
    "On 5 Jan 2026, Shop wrote:\n> Refund it?\n\nYes\n\n-- \nAda, Analytical Engines",
    "Yes\n\n> Refund it?\n\n-- \nAda",
    "Hello Shop,\n\nYes\n\nKind regards,\nAda Lovelace\nAnalytical Engines Ltd\n+44 20 7946 0000",
    "Yes\n\nAda",
    "Yes\n\n05.01.2026, 09.30, Shop <shop@example.com>:\nRefund it?",
    "Yes\n\n---- On Mon, 05 Jan 2026 09:30:00 +0530 shop@example.com wrote ----\nRefund it?",
    "Yes\n\nDe\u00a0: Shop <shop@example.com>\nÀ\u00a0: Ada\nObjet\u00a0: Order\n\nRefund it?",
  ])("finds the answer in %j", async (text) => {
    expect((await read({ ...inReply, text })).text).toBe("Yes");
  });

  test.each([
    "Yes\n\nThanks,\nbut only the blue one",
    "Yes\n\nThanks,\nAda\n\nPS only the blue one",
    "Thanks!",
    "Send the 2025 invoices to bob@people.example:\nMay and June",
    "On 5 May my colleague wrote:\n\nthat it was broken",
    "From: Paris\nTo: Rome\nSeats: 2",
    "One\n\n---\n\nTwo",
    "> Size?\nM\n> Colour?\nRed",
  ])("keeps all of %j", async (text) => {
    expect((await read({ ...inReply, text })).text).toBe(text);
  });

  test("a first mail keeps its quotes", async () => {
    expect((await read({ subject: "", text: "It says:\n> Error 5" })).text).toBe("It says:\n> Error 5");
  });

  test.each([`---------- Forwarded message ---------\n${outlook}`, outlook])(
    "a forwarded mail is not the person's own words (%#)",
    async (passed) => {
      expect(await read({ subject: "Fwd: Order", text: `Is this right?\n\n${passed}` })).toMatchObject({
        text: "Subject: Fwd: Order\n\nIs this right?",
        forwards: [{ text: passed }],
      });
    },
  );

  test("HTML alone is read, with its links and without its history", async () => {
    const html = `<style>p{}</style><p>See <a href="https://a.example/1">this</a> &amp; that</p><ul><li>One<li>Two</ul>
      <span style="display:none">hidden</span><div class="gmail_signature">Engines Ltd</div>
      <div>On 5 Jan 2026, Shop wrote:</div><blockquote><p>Refund it?</p></blockquote>`;
    expect((await read({ ...inReply, html })).text).toBe(
      "See this (https://a.example/1) & that\n\n- One\n- Two",
    );
  });

  test("lines made to be slow to match are read", async () => {
    const text = `${"2020 from < ".repeat(20_000)}\n${"On 1 a <@ wrote\n".repeat(10_000)}end`;
    expect((await read({ ...inReply, text })).text).toBe(text);
  });
});

test.each([
  ["windows-1252", "Größe – 5 €"],
  ["koi8-r", "Где заказ?"],
  ["shift_jis", "注文はどこですか"],
  ["gb2312", "我的订单在哪里"],
])("reads %s", async (charset, text) => {
  const event = await readRaw(
    `Content-Type: text/plain; charset=${charset}\r\n\r\n`,
    iconv.encode(text, charset),
  );
  expect(event.text).toBe(text);
});

test("reads Windows-1252's own signs in a subject", async () => {
  expect((await readRaw("Subject: =?windows-1252?Q?5_=80?=\r\n\r\nHi")).chatTitle).toBe("5 €");
});

test("a pasted picture is a file, and a signature's logo is not", async () => {
  const picture = (cid) => ({ cid, filename: `${cid}.png`, content: cid });
  const { attachments, text } = await read({
    ...inReply,
    html: 'Look <img src="cid:shot"><div class="gmail_signature"><img src="cid:logo"></div>',
    attachments: [picture("shot"), picture("logo"), { filename: "Größe.csv", content: "a,b" }],
  });
  expect(text).toBe("[photo] [document] Look");
  expect(attachments.map(({ filename, content }) => [filename, Buffer.from(content).toString()])).toEqual([
    ["shot.png", "shot"],
    ["Größe.csv", "a,b"],
  ]);
});

test("too much nesting is refused", async () => {
  const parts = Array.from(
    { length: 100 },
    (_, at) => `Content-Type: multipart/mixed; boundary=b${at}x\r\n\r\n--b${at}x\r\n`,
  );
  expect((await readRaw(...parts)).reason).toContain("malformed");
  expect((await read({ html: "<div>".repeat(1000) })).reason).toContain("malformed");
});
