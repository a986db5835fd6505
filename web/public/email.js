// Shows the HTML that the app posts here. This page is sandboxed, and its policy runs no other script.
addEventListener("message", ({ source, data }) => {
  if (source !== parent) return;
  const { documentElement } = new DOMParser().parseFromString(data, "text/html");
  document.documentElement.replaceWith(documentElement);
  const tellHeight = () => parent.postMessage(documentElement.offsetHeight, "*");
  new ResizeObserver(tellHeight).observe(documentElement);
  tellHeight();
});
addEventListener("click", (event) => event.preventDefault());
