"""Opens the storage that a URL names, through fsspec, and keeps secrets out of every message about it."""

import os
import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .errors import OutlastError, UnreachableError, UsageError

CONNECT_TIMEOUT_S = 10
READ_TIMEOUT_S = 60
"""The longest silence within a reply. A download may take longer."""
MAX_TRIES = 3

_URL = re.compile(r"(?:[a-z][a-z0-9]*::)*[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_SECRET = re.compile(
    r"""://[^/@:]*:(?!\d+/)[^@]*@       # a password, which may hold a slash, but not a port
      | [?&;][\w.%-]+=                  # a query; any other question mark is a wildcard
      | https?://(?:[^/]*@|.*\?)        # on the web, a user's name or a bare query may be a token""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
S3 = ("s3", "s3a")
WEB = ("http", "https")
_NO_CREDENTIALS = ("NoCredentialsError", "PartialCredentialsError", "ProfileNotFound", "CredentialRetrievalError")


def is_url(path: str) -> bool:
    return _URL.match(path.lstrip()) is not None


def check_url(url: str) -> str:
    """Return the URL, or raise a `ValueError` of the form "cause.\\nRemedy." that does not repeat it."""
    if _SECRET.search(url):
        raise ValueError(
            "the URL has a password or a query, which may be a secret, and URLs are kept in the store and the report.\n"
            "Remove it, and give the credentials in the environment, such as AWS_ACCESS_KEY_ID and "
            "AWS_SECRET_ACCESS_KEY."
        )
    if "::" in url:
        raise ValueError(
            "URLs cannot be chained with `::`.\nGive one URL. It may go on inside a zip file: s3://logs/*.zip/*.csv."
        )
    return url


def refuse_secret(url: str, place: str) -> None:
    try:
        check_url(url)
    except ValueError as error:
        raise UsageError(place, *str(error).split("\n")) from None


def protocol_of(url: str) -> str:
    return url.strip().partition("://")[0].lower()


def open_url(url: str, place: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path in it. `place` is the key or argument that gave the URL.

    Nothing is cached, so a process that runs every night sees new objects and new credentials.
    """
    refuse_secret(url, place)
    import fsspec

    protocol, rest = protocol_of(url), url.strip().partition("://")[2]
    try:
        fsspec.get_filesystem_class(protocol)
    except ImportError as error:
        extra, package = ("s3", "s3fs") if protocol in S3 else ("http", "aiohttp") if protocol in WEB else ("", "")
        remedy = f'Install Outlast with its extra "{extra}", or run: pip install {package}'
        remedy = remedy if extra else f"{str(error).rstrip('.')}."
        raise UsageError(place, f"the back end for {protocol}:// is not installed.", remedy) from None
    except ValueError:
        remedy = "Use a protocol that fsspec knows, such as s3://, or a local path."
        raise UsageError(place, f"no back end is known for {protocol}://.", remedy) from None
    with reaching(url):
        options = _options(protocol, fsspec.config.conf.get(protocol, {}))
        files, path = fsspec.url_to_fs(f"{protocol}://{rest}", **options)
    if protocol in S3:
        files.retries = 1  # botocore retries, and s3fs would multiply its tries by five
    return files, path


def _options(protocol: str, configured: dict[str, Any]) -> dict[str, Any]:
    """Timeouts and retries, where the user's fsspec configuration sets none."""
    options: dict[str, Any] = {"skip_instance_cache": True, "use_listings_cache": False}
    if protocol in S3:
        # Without credentials, botocore would ask a cloud's metadata address, which the user never named.
        os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
        retries = {"mode": "standard", "total_max_attempts": MAX_TRIES}
        limits = {"connect_timeout": CONNECT_TIMEOUT_S, "read_timeout": READ_TIMEOUT_S, "retries": retries}
        options["config_kwargs"] = limits | configured.get("config_kwargs", {})
    elif protocol in WEB:
        import aiohttp

        timeout = aiohttp.ClientTimeout(sock_connect=CONNECT_TIMEOUT_S, sock_read=READ_TIMEOUT_S)
        trace = aiohttp.TraceConfig()
        trace.on_request_redirect.append(_stay_at_address)
        options["client_kwargs"] = {"timeout": timeout, "trace_configs": [trace]} | configured.get("client_kwargs", {})
    elif protocol in ("ftp", "sftp", "ssh"):
        options["timeout"] = configured.get("timeout", READ_TIMEOUT_S)
    return options


class _Redirected(Exception):
    pass


async def _stay_at_address(_session: object, _context: object, redirect: Any) -> None:
    headers = redirect.response.headers
    target = redirect.url.join(type(redirect.url)(headers.get("Location") or headers.get("URI") or ""))
    if target.origin() != redirect.url.origin():
        redirect.response.close()
        raise _Redirected


@contextmanager
def unless_absent() -> Iterator[None]:
    """Pass over "not found" only if the server said so. Back ends raise it for other failures too."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError) as error:
        for cause in _causes(error):
            status, code = _answer(cause)
            if code == "NoSuchBucket" or not (status == 404 or isinstance(cause, type(error))):
                raise


@contextmanager
def reaching(url: str) -> Iterator[None]:
    """Turn whatever a back end raises into an `UnreachableError`, without the original, which may hold a secret."""
    try:
        yield
    except OutlastError:
        raise
    except Exception as error:
        raise UnreachableError(url, *describe_failure(error)) from None


def describe_failure(error: BaseException) -> tuple[str, str]:
    """The cause of a back end's exception, and the remedy.

    The exception's own text is never used: a server or a library may repeat a key in it, and a key that was read from
    a file could not be recognised and removed.
    """
    chain = list(_causes(error))
    names = [type(each).__name__ for each in chain]
    status, code = next(filter(any, map(_answer, chain)), (0, ""))
    answer = f" (the server answered {' '.join(str(part) for part in (status, code) if part)})" if status else ""

    def caused_by(*kinds: type[BaseException]) -> bool:
        return any(isinstance(each, kinds) for each in chain)

    if set(names) & set(_NO_CREDENTIALS):
        return "no credentials were found.", (
            "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, where Outlast runs. "
            "To use an EC2 instance's role, set AWS_EC2_METADATA_DISABLED=false."
        )
    if code == "NoSuchBucket":
        return "the bucket does not exist.", "Check its name, and AWS_ENDPOINT_URL if the server is not Amazon's."
    if status in (401, 403) or (status and caused_by(PermissionError)) or "AuthenticationException" in names:
        return f"the credentials were refused{answer}.", "Check the credentials, and what they are allowed to do."
    if caused_by(_Redirected):
        return "the server redirects to another address, which is not followed.", "Give the address that answers."
    if caused_by(ssl.SSLError):
        return "no secure connection could be made.", "Check the server's certificate, and that this machine trusts it."
    if not status and (caused_by(TimeoutError) or any("Timeout" in name for name in names)):
        return "no answer came in time.", "Check the server and the network."
    if not status and (caused_by(ConnectionError, socket.gaierror) or any("Connect" in name for name in names)):
        return "the connection failed.", "Check the server, its address and the network."
    if status == 404 or (not status and caused_by(FileNotFoundError)):
        return f"nothing was found there{answer}.", "Check the URL."
    number = next((each.errno for each in chain if isinstance(each, OSError) and each.errno), None)
    reason = answer or f" ({os.strerror(number) if isinstance(number, int) else names[0]})"
    return f"the request failed{reason}.", "Check the URL, the server and the back end's settings."


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _answer(error: BaseException) -> tuple[int, str]:
    """The HTTP status and S3's error code, where an exception has them."""
    response = getattr(error, "response", None)
    if isinstance(response, dict):
        code = str(response.get("Error", {}).get("Code"))
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        return status, code if re.fullmatch(r"(?:[A-Z][a-z]+){1,8}", code) else ""
    status = getattr(error, "status", None)
    return status if isinstance(status, int) else 0, ""
