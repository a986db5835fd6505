samples:
  - name: Full order
    data:
      customer: { name: Ada }
      items:
        - { name: Gooseneck kettle, qty: 1, price: 64 }
        - { name: Paper filters, qty: 3, price: 4.99 }
        - { name: Glass carafe, qty: 1, price: 21.5 }
      order:
        id: A-1042
        total: 100.47
        currency: USD
        arrives: "2027-03-19"
        tracking_url: https://shop.example/track/A-1042
  - name: Minimal order
    data:
      customer: { name: Ben }
      items:
        - { name: Descaler, qty: 1, price: 6 }
      order: { id: A-1043, total: 6, currency: GBP }
