/** Recipients that every email provider refuses, with the field at fault. */
export const badEmailRecipients = [
  [{}, "email"],
  [{ email: "ada" }, "email"],
  [{ email: ["ada@example.com"] }, "email"],
  [{ email: "ada@example.com, eve@example.com" }, "email"],
  [{ email: "ada@example.com;eve@example.com" }, "email"],
  [{ email: "ada@example.com <eve@example.com>" }, "email"],
  [{ email: '"eve@example.com"@example.com' }, "email"],
  [{ email: "ada@example.com\r\nBcc: eve@example.com" }, "email"],
  [{ email: `${"a".repeat(250)}@example.com` }, "email"],
  [{ email: "ada@example.com", name: "Ada\r\nBcc: eve@example.com" }, "name"],
];

/** A name that would add an address if it were pasted into a header. */
export const slyRecipient = { email: "ada@example.com", name: 'Ada" <eve@example.com>, "Eve\\' };
