// The part of the Python client that is the same for every project.
import { MAX_RECIPIENTS, TIMEOUT_SECONDS } from "./limits.ts";

export const PYTHON_GATEWAY: string = `import json
import urllib.error
import urllib.request
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Generic, NotRequired, TypedDict, TypeVar, cast

Data = TypeVar("Data")

#: A person's addresses, as in {"email": ...} or {"slack": {"channel_id": ...}}.
Recipient = Mapping[str, object]


class Options(TypedDict, total=False):
    """Times are ISO 8601 text, with a zone."""

    locale: str
    time_zone: str
    brand: Mapping[str, object]
    fallback: Sequence[str]
    scheduled_at: str
    expires_at: str
    webhook_url: str
    client_id: str
    metadata: Mapping[str, object]


class Row(TypedDict, Generic[Data]):
    """One person in a batch."""

    to: Recipient
    data: Data
    request_id: NotRequired[str]
    locale: NotRequired[str]
    time_zone: NotRequired[str]


class Delivery(TypedDict):
    id: str
    channel: str
    status: str
    duplicate: bool


class Skipped(TypedDict):
    channel: str
    reason: str


class SendResult(TypedDict):
    request_id: str
    deliveries: list[Delivery]
    skipped: list[Skipped]


class Fault(TypedDict):
    path: str
    message: str


class RowFault(Fault):
    index: int


class BatchResult(TypedDict):
    accepted: int
    duplicates: int
    refused: int
    errors: list[RowFault]


class PatoisError(Exception):
    """The gateway refused a call, or something else answered in its place."""

    def __init__(self, status: int, reply: Mapping[str, Any]) -> None:
        super().__init__(status, reply)
        self.status = status
        self.code: str = reply.get("code", "")
        self.message: str = reply.get("message", "The reply is not a gateway's.")
        self.errors: list[Fault] = reply.get("errors", []) if self.code == "invalid-input" else []

    def __str__(self) -> str:
        faults = [f"{fault['path']}: {fault['message']}" for fault in self.errors]
        return f"HTTP {self.status}: {' '.join(faults) or self.message}"


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirect would take the key elsewhere."""

    def redirect_request(self, *args: Any, **kwargs: Any) -> None:
        return None


def _parse(body: bytes) -> dict[str, Any]:
    try:
        reply = json.loads(body)
    except ValueError:
        return {}
    return reply if isinstance(reply, dict) else {}


class Gateway:
    """Sends any notification by its id, with untyped data."""

    def __init__(self, url: str, api_key: str, timeout: float = ${TIMEOUT_SECONDS}) -> None:
        self._url = url.rstrip("/")
        self._headers = {"Authorization": f"Bearer {api_key}", "Content-Type": "application/json"}
        self._timeout = timeout
        self._opener = urllib.request.build_opener(_NoRedirect)

    def send(
        self,
        notification: str,
        to: Recipient,
        data: object,
        channels: Sequence[str] | None = None,
        request_id: str | None = None,
        options: Options | None = None,
    ) -> SendResult:
        body = {"notification": notification, "to": to, "data": data, "channels": channels, "request_id": request_id}
        return cast(SendResult, self._post("/api/send", body, options))

    def batch(
        self,
        notification: str,
        rows: Iterable[Row[Any]],
        channels: Sequence[str] | None = None,
        options: Options | None = None,
    ) -> BatchResult:
        """Takes any number of rows, and sends them ${MAX_RECIPIENTS} to a call."""
        total: BatchResult = {"accepted": 0, "duplicates": 0, "refused": 0, "errors": []}
        rest, start = iter(rows), 0
        while some := list(islice(rest, ${MAX_RECIPIENTS})):
            body = {"notification": notification, "recipients": some, "channels": channels}
            reply = cast(BatchResult, self._post("/api/send/batch", body, options))
            total["accepted"] += reply["accepted"]
            total["duplicates"] += reply["duplicates"]
            total["refused"] += reply["refused"]
            for fault in reply["errors"]:
                fault["index"] += start
                total["errors"].append(fault)
            start += len(some)
        return total

    def _post(self, path: str, body: Mapping[str, object], options: Options | None) -> dict[str, Any]:
        fields = {key: value for key, value in {**(options or {}), **body}.items() if value is not None}
        request = urllib.request.Request(self._url + path, json.dumps(fields, allow_nan=False).encode(), self._headers)
        try:
            response = self._opener.open(request, timeout=self._timeout)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            reply = _parse(response.read())
        if response.status != 202 or not reply:
            raise PatoisError(response.status, reply)
        return reply
`;

export const PYTHON_EXPORTS: readonly string[] = [
  "BatchResult",
  "Options",
  "PatoisError",
  "Recipient",
  "Row",
  "SendResult",
];
