tests:
  - name: Members get their code
    all_channels: true
    sample: Club member
    assert:
      body: { contains: [STEEP-15, 4 minutes, 1 minute to] }
  - name: Others are invited
    channel: email
    sample: Quiet week
    assert:
      body: { contains: Join the club, not_contains: STEEP }
      diagnostics: { errors: 0 }
