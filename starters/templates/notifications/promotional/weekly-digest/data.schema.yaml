type: object
required: [name, stories, unsubscribe_url]
properties:
  name: { type: string }
  stories:
    type: array
    items:
      type: object
      required: [title, summary, url, minutes]
      properties:
        title: { type: string }
        summary: { type: string }
        url: { type: string, format: uri }
        minutes: { type: integer }
  member_code: { type: string, description: Only club members have one }
  unsubscribe_url: { type: string, format: uri }
