type: object
required: [name, device, at, review_url]
properties:
  name: { type: string }
  device: { type: string, description: The browser and system that signed in }
  place: { type: string, description: A guess from the network address }
  at: { type: string, format: date-time }
  review_url: { type: string, format: uri }
  lock_url: { type: string, format: uri, description: Given when the sign-in looks risky }
