meta:
  name: Kettle & Co

tokens:
  colors:
    brand: "#0f6b5c"
    brand-text: "#ffffff"
    tint: "{colors.brand | mix 90%}"
    body: "#22302d"
    page: "#eef2f0"
    card: "#f4f7f6"
  typography:
    body: { fontFamily: "Helvetica, Arial, sans-serif", fontSize: 16, lineHeight: 1.6 }
    heading-1: { basedOn: body, fontFamily: "Georgia, serif", fontSize: 30, fontWeight: 700, lineHeight: 1.2 }

styles:
  button-primary: { bg: "{colors.brand}", color: "{colors.brand-text}", radius: 24 }
  button-danger: { radius: 24 }
  fine-print: { color: "{colors.muted}", size: 14 }

modes:
  colorMode: auto
  dark:
    colors: { brand: "#6fd6c2", brand-text: "#06251f", tint: "#1d3833" }
