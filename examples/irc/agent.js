/** Answers in Markdown, as any agent does. The channel turns that into IRC's codes and lines. */
export default function agent({ text, user }) {
  const words = text.split(/\s+/).filter(Boolean);
  return `Hello, **${user.name}**. I counted _${words.length}_ ${words.length === 1 ? "word" : "words"}.`;
}
