# The console provider prints messages in place of sending them. To send email for real:
#
#   providers:
#     resend:
#       config: { api_key: "${RESEND_API_KEY}", from: "Kettle & Co <hello@shop.example>" }
#   routing:
#     email: resend
providers:
  console: {}

locale: en-US
time_zone: UTC
