tests:
  - name: The time is the reader's own
    channel: email
    sample: Risky sign-in
    assert:
      body: { contains: "Jun 14, 22:42" }
  - name: Only a risky sign-in offers the lock
    all_channels: true
    sample: Usual sign-in
    assert:
      body: { not_contains: account/lock }
  - name: German readers get German
    channel: email
    locale: de-AT
    assert:
      subject: { contains: Neue Anmeldung }
  - name: The text is one segment
    channel: sms
    all_samples: true
    assert:
      sms_segments: { eq: 1 }
      diagnostics: { errors: 0 }
