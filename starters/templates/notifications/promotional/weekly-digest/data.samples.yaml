samples:
  - name: Club member
    data:
      name: Ada
      member_code: STEEP-15
      unsubscribe_url: https://shop.example/unsubscribe/ada
      stories:
        - title: Why green tea turns bitter
          summary: It is nearly always the water. Ten degrees less changes the whole cup.
          url: https://shop.example/journal/green-tea
          minutes: 4
        - title: Descaling in one minute
          summary: What to pour in, how long to wait, and how often to bother.
          url: https://shop.example/journal/descaling
          minutes: 1
  - name: Quiet week
    data: { name: Ben, stories: [], unsubscribe_url: "https://shop.example/unsubscribe/ben" }
