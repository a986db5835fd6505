// Mails as a receiving server would hand them over.
import MailComposer from "nodemailer/lib/mail-composer";

export const SHOP = "Shop <shop@example.com>";
export const ADA = "Ada Lovelace <ada@people.example>";

export const passing = (server = "mx.example.com") =>
  `${server}; dkim=pass header.d=people.example; dmarc=pass (p=REJECT) header.from=people.example`;

/** Takes Nodemailer's fields. `results` are the Authentication-Results headers, topmost first. */
export async function mailOf({ results = [passing()], ...fields } = {}) {
  const body = fields.html ? {} : { text: "Where is it?" };
  const mail = new MailComposer({ from: ADA, to: SHOP, subject: "My order", ...body, ...fields });
  const added = results.map((value) => `Authentication-Results: ${value}\r\n`).join("");
  return Buffer.concat([Buffer.from(added), await mail.compile().build()]);
}

/** Nodemailer's fields for a reply to a mail that mailparser has read, with the history quoted as Gmail does. */
export function replyTo({ subject, messageId, references = [], text }, words) {
  const quoted = text.trimEnd().replace(/^/gm, "> ");
  return {
    subject,
    inReplyTo: messageId,
    references: [references, messageId].flat(),
    text: `${words}\n\nOn Mon, 5 Jan 2026 at 09:30, Shop <\nshop@example.com> wrote:\n\n${quoted}\n`,
  };
}

function reportOf(kind, fields, messageId) {
  const lines = [
    "From: Mail Delivery System <MAILER-DAEMON@mx.people.example>",
    "To: shop@example.com",
    `Content-Type: multipart/report; report-type=${kind}; boundary=b`,
    "",
    "--b\nContent-Type: text/plain\n\nThis is a report.",
    `--b\nContent-Type: message/${kind}\n\n${fields}\n`,
    `--b\nContent-Type: text/rfc822-headers\n\nFrom: shop@example.com\nMessage-ID:\n ${messageId}\n`,
    "--b--\n",
  ];
  return Buffer.from(lines.join("\n").replaceAll("\n", "\r\n"));
}

export const bounceOf = (messageId, action = "failed") =>
  reportOf(
    "delivery-status",
    `Reporting-MTA: dns; mx.people.example\n\nFinal-Recipient: rfc822; ada@people.example\nAction: ${action}\nStatus: 5.1.1\nDiagnostic-Code: smtp; 550 No such\n user`,
    messageId,
  );

export const feedbackOf = (messageId, type = "abuse") =>
  reportOf("feedback-report", `Feedback-Type: ${type}\nVersion: 1`, messageId);
