samples:
  - name: Risky sign-in
    time_zone: Europe/Lisbon
    data:
      name: Ada
      device: Firefox on Windows
      place: Porto, Portugal
      at: "2027-06-14T21:42:00Z"
      review_url: https://shop.example/account/devices
      lock_url: https://shop.example/account/lock?token=k3j4
  - name: Usual sign-in
    data:
      name: Ben
      device: Safari on iPhone
      at: "2027-01-05T08:05:00Z"
      review_url: https://shop.example/account/devices
