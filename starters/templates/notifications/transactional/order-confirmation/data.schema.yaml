type: object
required: [customer, items, order]
properties:
  customer:
    type: object
    required: [name]
    properties:
      name: { type: string }
  items:
    type: array
    minItems: 1
    items:
      type: object
      required: [name, qty, price]
      properties:
        name: { type: string }
        qty: { type: integer, minimum: 1 }
        price: { type: number, description: "For one, with tax" }
  order:
    type: object
    required: [id, total, currency]
    properties:
      id: { type: string }
      total: { type: number }
      currency: { type: string, enum: [USD, EUR, GBP] }
      arrives: { type: string, format: date }
      tracking_url: { type: string, format: uri, description: Absent until the parcel has a label }
