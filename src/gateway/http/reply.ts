/** What a route answers with. */
export interface Reply {
  /** Defaults to 200. */
  status?: number;
  /** Defaults to plain text for a string, and to JSON for an object. */
  type?: string;
  headers?: Record<string, string>;
  /** Text, bytes and streams are sent as they are, and any other value as JSON. */
  body: unknown;
}

interface Encoded {
  type: string | undefined;
  content: string | Uint8Array | ReadableStream | undefined;
}

export function encode({ type, body }: Reply): Encoded {
  if (body === undefined) return { type, content: undefined };
  if (typeof body === "string") return { type: type ?? "text/plain; charset=utf-8", content: body };
  if (body instanceof Uint8Array || body instanceof ReadableStream)
    return { type: type ?? "application/octet-stream", content: body };
  return { type: type ?? "application/json; charset=utf-8", content: JSON.stringify(body) };
}

export function toResponse(reply: Reply, corsHeaders?: Record<string, string>): Response {
  const { status = 200 } = reply;
  const { type, content } = encode(reply);
  const headers: Record<string, string> = {
    ...corsHeaders,
    ...reply.headers,
    "x-content-type-options": "nosniff",
  };
  if (type) headers["content-type"] = type;
  if (content !== undefined && !(content instanceof ReadableStream))
    headers["content-length"] = String(Buffer.byteLength(content));
  if (status === 401) headers["www-authenticate"] = "Bearer";
  if (status === 429 || status === 503) headers["retry-after"] = "1";
  return new Response(content, { status, headers });
}
