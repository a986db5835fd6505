// The one script that a page includes. It loads the chat from the same gateway.
((script) => import(new URL("assets/widget-chat.js", script.src).href).then(({ mount }) => mount(script)))(
  document.currentScript,
);
