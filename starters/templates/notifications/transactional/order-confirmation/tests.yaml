tests:
  - name: The subject counts the items
    channel: email
    sample: Full order
    assert:
      subject: { eq: "Order A-1042: 3 items on the way" }
      html: { contains: $14.97 }
  - name: Slack has a button
    channel: slack
    sample: Full order
    assert:
      blocks: { any: { type: actions } }
  - name: Every sample renders on every channel
    all_channels: true
    all_samples: true
    assert:
      diagnostics: { errors: 0, warnings: 0 }
