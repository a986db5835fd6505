const money = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
const day = new Intl.DateTimeFormat("en-US", {
  weekday: "long",
  month: "long",
  day: "numeric",
  timeZone: "UTC",
});
const row = (tag, cells) =>
  `<tr>${cells.map((cell, column) => `<${tag} style="padding:8px;text-align:${column ? "right" : "left"};border-bottom:1px solid #dfe3e8${tag === "th" ? ";background-color:#f4f7f6" : ""}">${cell}</${tag}>`).join("")}</tr>`;
const field = (label, value) =>
  `<tr><td width="40%" style="padding:3px 12px 3px 0;color:#5b6472">${label}</td><td style="padding:3px 0">${value}</td></tr>`;

/** The example's order email, with its brand's type, colours and dark mode. */
export const asMjml = ({ customer, items, order }) => `<mjml lang="en-US" dir="ltr">
  <mj-head>
    <mj-title>Order ${order.id}: ${items.length} items on the way</mj-title>
    <mj-preview>Thank you, ${customer.name}. Here is what you ordered, and when to expect it.</mj-preview>
    <mj-attributes>
      <mj-all font-family="Helvetica, Arial, sans-serif" />
      <mj-section background-color="#ffffff" padding="0 32px" css-class="sheet" />
      <mj-text color="#22302d" font-size="16px" line-height="1.6" padding="0 0 16px" css-class="text" />
      <mj-table color="#22302d" padding="0 0 16px" css-class="text" />
    </mj-attributes>
    <mj-style>@media (prefers-color-scheme:dark){.page{background-color:#111318!important}.sheet,.sheet>table{background:#1b1e25!important}.text div,.text td{color:#e7e9ee!important}.muted div{color:#a5adba!important}.link div,.muted a{color:#6fd6c2!important}.hero td{background-color:#1d3833!important}.text th{background-color:#262a33!important;color:#e7e9ee!important}.button a{background:#6fd6c2!important;color:#06251f!important}}</mj-style>
  </mj-head>
  <mj-body background-color="#eef2f0" css-class="page">
    <mj-section padding-top="32px" border-radius="8px 8px 0 0"><mj-column>
      <mj-text color="#0f6b5c" font-size="18px" font-weight="bold" css-class="link">Kettle &amp; Co</mj-text>
    </mj-column></mj-section>
    <mj-section padding-bottom="16px"><mj-column background-color="#e7f0ef" border-radius="8px" padding="24px 24px 12px" css-class="hero">
      <mj-text align="center" font-family="Georgia, serif" font-size="30px" font-weight="700" line-height="1.2">Thank you, ${customer.name}</mj-text>
      <mj-text align="center">We are packing order <strong>${order.id}</strong> now.</mj-text>
    </mj-column></mj-section>
    <mj-section padding-bottom="16px" border-radius="0 0 8px 8px"><mj-column>
      <mj-table font-size="14px">${row("th", ["Item", "Qty", "Amount"])}${items.map(({ name, qty, price }) => row("td", [name, qty, money.format(qty * price)])).join("")}</mj-table>
      <mj-table font-size="16px">${field("Total", `<strong>${money.format(order.total)}</strong>`)}${field("Arrives", day.format(new Date(order.arrives)))}</mj-table>
      <mj-button href="${order.tracking_url}" align="left" background-color="#0f6b5c" border-radius="24px" font-size="16px" font-weight="bold" padding="0 0 8px" css-class="button">Track your parcel</mj-button>
      <mj-divider border-width="1px" border-color="#dfe3e8" padding="24px 0 16px" />
      <mj-text font-size="13px" color="#5b6472" css-class="muted">Questions about your order? <a href="mailto:help@shop.example" style="color:#0f6b5c">Write to us</a>.</mj-text>
    </mj-column></mj-section>
  </mj-body></mjml>`;
