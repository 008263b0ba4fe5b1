"""Requests JSON from a server that the user configured. Retries transient errors, and keeps secrets out of messages."""

import base64
import json
import os
import re
import ssl
import time
from collections.abc import Mapping
from typing import Any, Self

from ...errors import UnreachableError
from .keys import ServerSource

MAX_REPLY_BYTES = 200_000_000
"""A larger reply is abandoned, and the caller asks for a shorter period."""
FIRST_PAUSE_S = 1.0
"""The pause before the first retry. It doubles with each retry, up to `_MAX_PAUSE_S`."""
_MAX_PAUSE_S = 60.0
_TRANSIENT_STATUSES = {408, 429, 500, 502, 503, 504}
_MAX_REDIRECTS = 3
_TENANT_HEADERS = ("X-Scope-OrgID", "THANOS-TENANT")
"""Mimir and Cortex read the first, and Thanos the second. Each ignores the other."""
_OVER_A_LIMIT = re.compile(r"timed? ?out|exceed|too many (samples|chunks|series)|more than|memory", re.IGNORECASE)
"""Servers agree on no status for a query that is too large or too slow, so their reason has to be read."""


def pause_s(attempt: int, asked_s: float = 0.0) -> float:
    """How long to wait after that many tries have failed."""
    return min(max(FIRST_PAUSE_S * 2.0 ** (attempt - 1), asked_s), _MAX_PAUSE_S)


class RequestRefused(Exception):
    """The server rejected the request itself, so that repeating it unchanged would not help."""

    def __init__(self, status: int, reason: str, *, too_large: bool = False) -> None:
        super().__init__(status, reason)
        self.too_large = too_large
        self.status = status
        self.reason = reason


class _TransientError(Exception):
    def __init__(self, cause: str, pause_s: float = 0.0, *, too_large: bool = False) -> None:
        super().__init__(cause)
        self.too_large = too_large
        self.pause_s = pause_s


class Server:
    def __init__(self, name: str, source: ServerSource) -> None:
        import httpx

        assert source.url is not None
        self.url = source.url
        self._key = f"sources.{name}"
        self._source = source
        self._secrets: list[str] = []
        headers = {"Accept": "application/json", **{name: source.tenant for name in _TENANT_HEADERS if source.tenant}}
        if source.token_env:
            headers["Authorization"] = f"Bearer {self._secret(source.token_env, '[!-~]+')}"
        elif source.password_env:
            pair = f"{source.user}:{self._secret(source.password_env, '.+')}"
            self._secrets.insert(0, base64.b64encode(pair.encode(errors="surrogateescape")).decode())
            headers["Authorization"] = f"Basic {self._secrets[0]}"
        # Without trust_env, no proxy and no .netrc: the request goes to the address in the project file alone.
        verify = ssl.create_default_context()
        self._client = httpx.Client(headers=headers, timeout=source.timeout * 3600, verify=verify, trust_env=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get(self, path: str, parameters: Mapping[str, str], *, can_shrink: bool = False) -> Any:
        """The reply's JSON. Raises `RequestRefused` if the request is invalid or too large, or its path is unknown.

        If the caller can ask for less, a request that times out is refused as too large, and is not repeated.
        """
        attempt = 0
        while True:
            try:
                return self._request_json(path, parameters)
            except _TransientError as error:
                if can_shrink and error.too_large:
                    raise RequestRefused(504, str(error), too_large=True) from None
                attempt += 1
                if attempt > self._source.retries:
                    tries = "1 try" if attempt == 1 else f"{attempt} tries"
                    remedy = f"Check the server and {self._key}.url; a slow server needs a longer `timeout`."
                    raise self.unreachable(f"{error} ({tries}).", remedy) from None
                time.sleep(pause_s(attempt, error.pause_s))

    def unreachable(self, cause: str, remedy: str) -> UnreachableError:
        return UnreachableError(self.url, self.without_secrets(cause), remedy)

    def wrong_address(self, cause: str) -> UnreachableError:
        return self.unreachable(cause, f"Set {self._key}.url to the server's address, without /api/v1 or /graph.")

    def without_secrets(self, message: object) -> str:
        """Remove secrets from a server's text before it is shown, since a proxy may echo the request's headers."""
        text = str(message)
        for secret in self._secrets:
            text = text.replace(secret, "[secret]")
        return " ".join(text.split())[:400]

    def _secret(self, variable: str, pattern: str) -> str:
        secret = os.environ.get(variable, "").strip("\r\n")
        if not re.fullmatch(pattern, secret):
            cause = "contains a character that cannot be sent" if secret else "is not set"
            raise self.unreachable(f"the variable {variable} {cause}.", "Set it to the secret where Outlast runs.")
        self._secrets.append(secret)
        return secret

    def _request_json(self, path: str, parameters: Mapping[str, str]) -> Any:
        status, pause, content = self._exchange(path, parameters)
        try:
            reply = json.loads(content)
        except (ValueError, RecursionError):
            reply = None
        error = str(reply["error"]) if isinstance(reply, dict) and "error" in reply else ""
        message = self.without_secrets(error)
        stated = error or (content[:2000].decode(errors="replace") if status != 200 else "")
        too_large = status in (408, 413, 504) or (status != 429 and _OVER_A_LIMIT.search(stated) is not None)
        answer = f"the server answered {status}" + (f": {message}" if message else "")
        if status in (400, 404, 405, 413, 422, 501):
            raise RequestRefused(status, message or answer, too_large=too_large)
        if status in _TRANSIENT_STATUSES:
            asked_s = float(pause) if re.fullmatch(r"[0-9]{1,6}", pause) else 0.0
            raise _TransientError(answer, asked_s, too_large=too_large)
        if status in (401, 403):
            raise self.unreachable(f"{answer}.", f"Check `token_env`, or `user` and `password_env`, of {self._key}.")
        if status != 200 or reply is None:
            cause = f"{answer}." if status != 200 else "the reply is not JSON."
            raise self.wrong_address(cause)
        return reply

    def _exchange(self, path: str, parameters: Mapping[str, str]) -> tuple[int, str, bytearray]:
        import httpx

        deadline = time.monotonic() + self._source.timeout * 3600
        try:
            request = self._client.build_request("GET", self.url + path, params=parameters)
            home = (request.url.scheme, request.url.netloc)
            for _ in range(_MAX_REDIRECTS + 1):
                response = self._client.send(request, stream=True)
                try:
                    if response.next_request is None:
                        content = bytearray()
                        for part in response.iter_bytes():
                            content += part
                            if len(content) > MAX_REPLY_BYTES:
                                reason = f"the reply is larger than {MAX_REPLY_BYTES // 10**6} MB"
                                raise RequestRefused(413, reason, too_large=True)
                            if time.monotonic() > deadline:
                                raise _TransientError("the reply did not end in time", too_large=True)
                        return response.status_code, response.headers.get("Retry-After", ""), content
                finally:
                    response.close()
                request = response.next_request
                if (request.url.scheme, request.url.netloc) != home:
                    break
        except httpx.TimeoutException as error:
            raise _TransientError("no answer came in time", too_large=isinstance(error, httpx.ReadTimeout)) from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise _TransientError(f"the connection failed: {self.without_secrets(error)}") from None
        remedy = f"Set {self._key}.url to the address that answers; a login page cannot be used."
        raise self.unreachable("the server redirects to another address, which is not followed.", remedy)
