import { type ReactNode, useEffect, useRef, useState } from "react";
import type { EmailMessage } from "../../src/channels/email/index.ts";
import { withSamplePictures } from "../playground/samples.ts";

/** An email needs inline styles, so it has a sandboxed frame with a policy of its own. */
export function Email({ subject, html }: EmailMessage): ReactNode {
  const frame = useRef<HTMLIFrameElement>(null);
  const [isLoaded, setLoaded] = useState(false);
  const [height, setHeight] = useState(200);
  useEffect(() => {
    if (isLoaded) frame.current?.contentWindow?.postMessage(withSamplePictures(html), "*");
  }, [html, isLoaded]);
  useEffect(() => {
    const resize = ({ source, data }: MessageEvent): unknown =>
      source === frame.current?.contentWindow && setHeight(Number(data));
    addEventListener("message", resize);
    return () => removeEventListener("message", resize);
  }, []);
  return (
    <div className="email">
      <strong>{subject}</strong>
      <iframe
        ref={frame}
        title={`Email: ${subject}`}
        src="assets/email.html"
        sandbox="allow-scripts"
        height={height}
        onLoad={() => setLoaded(true)}
      />
    </div>
  );
}
