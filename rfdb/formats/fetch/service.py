"""One FDSN service, asked with patience: tries, redirects and logins."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeVar
from urllib.parse import urlencode, urljoin
from urllib.request import Request

from rfdb.formats.fetch.addresses import is_web_address
from rfdb.formats.fetch.failures import (
    BadContentError,
    BrokenReplyError,
    OutageError,
    Reply,
    RequestError,
    answered,
    failure_of,
)
from rfdb.formats.fetch.login import NO_LOGIN_REMEDY, Account, Login, digest
from rfdb.formats.fetch.transport import Transport, retry_after_s

Content = TypeVar("Content")
_BUSY = (429, 503)
_REDIRECTS = (301, 302, 303, 307, 308)
_MOST_REDIRECTS = 5
_MOST_OUTAGES_IN_A_ROW = 20
_LONGEST_WAIT_S = 600.0


class Patience(NamedTuple):
    tries: int
    backoff_s: float


class Service:
    """Safe to share between threads. `url` ends with the version, as in …/fdsnws/event/1.

    With a login no redirect is followed. The login itself is sent only for waveforms.
    """

    def __init__(self, name: str, url: str, patience: Patience, login: Login | None = None) -> None:
        self.name, self.url, self.patience, self.login = name, url, patience, login
        self.transport = Transport(name)
        self.has_answered = False
        self._is_dataselect = "/dataselect/" in url
        self._outages_in_a_row = 0

    def ask(
        self,
        query: Mapping[str, object] | str,
        read: Callable[[bytes], Content],
        can_shrink: bool = False,
    ) -> Content | None:
        """What `read` makes of the reply, or None if there are no data. A text is posted.

        With `can_shrink` a broken reply is not tried again, as the caller will ask for less.
        """
        tried = 0
        while True:
            try:
                content = self._ask_once(query, read)
            except OutageError as error:
                if can_shrink and isinstance(error, BrokenReplyError):
                    raise
                tried += 1
                self._back_off(error, tried)
            else:
                self.has_answered, self._outages_in_a_row = True, 0
                return content

    def description(self) -> bytes:
        """The service's WADL, or nothing."""
        with suppress(RequestError):
            return self._follow(Request(f"{self.url}/application.wadl")).body
        return b""

    def _back_off(self, error: OutageError, tried: int) -> None:
        """Wait for the next try, or raise the error if there is to be none."""
        if tried >= self.patience.tries:
            self._outages_in_a_row += 1
            if self._outages_in_a_row >= _MOST_OUTAGES_IN_A_ROW:
                self.transport.close(str(error))
            raise error
        wait = self.transport.hold_back if error.status in _BUSY else self.transport.pause
        wait(min(self.patience.backoff_s * 2 ** (tried - 1), _LONGEST_WAIT_S))

    def _ask_once(
        self, query: Mapping[str, object] | str, read: Callable[[bytes], Content]
    ) -> Content | None:
        login = self.login if self._is_dataselect else None
        url = f"{self.url}/{'queryauth' if login else 'query'}"
        if isinstance(query, str):
            request = Request(url, query.encode(), {"Content-Type": "text/plain"})
        else:
            request = Request(f"{url}?{urlencode(query)}")
        if not self._is_dataselect:  # Waveforms are compressed already.
            request.add_header("Accept-Encoding", "gzip")
        reply = self._logged_in(request, login) if login else self._follow(request)
        if reply.status == 204:
            return None
        if reply.status != 200:
            raise self._failure(reply)
        try:
            return read(reply.body)
        except BadContentError as error:
            raise BrokenReplyError(
                f"{self.name} answered HTTP 200, but sent {error}: check the provider, or try "
                "again later."
            ) from None

    def _failure(self, reply: Reply) -> RequestError:
        error = failure_of(self.name, reply, self.login.remedy if self.login else NO_LOGIN_REMEDY)
        wait_s = retry_after_s(reply) if isinstance(error, OutageError) else 0
        if wait_s > _LONGEST_WAIT_S:
            return self.transport.close(
                f"{answered(self.name, reply)}, and asks for a wait of {wait_s / 60:.0f} minutes: "
                "fetch again then."
            )
        self.transport.hold_back(wait_s)
        return error

    def _follow(self, request: Request) -> Reply:
        """The reply at the end of any redirects."""
        for _ in range(_MOST_REDIRECTS):
            reply = self.transport.send(request)
            if reply.status not in _REDIRECTS:
                return reply
            try:
                target = urljoin(request.full_url, reply.headers.get("Location", ""))
            except ValueError:
                target = ""
            if objection := self._objection(request.full_url, target):
                raise self.transport.close(
                    f"{answered(self.name, reply)}, and the redirect was refused, as {objection}."
                )
            body = None if reply.status == 303 else request.data
            request = Request(target, body, dict(request.headers))
        raise RequestError(f"{answered(self.name, reply)} again and again: check the provider.")

    def _objection(self, source: str, target: str) -> str:
        if not is_web_address(target):
            return "it leads to no web address: check the provider"
        root = target.partition("?")[0].partition("/fdsnws/")[0]
        if self.login:
            return f"a login is set: if you trust {root}, give that as the provider"
        if source.startswith("https:") and not target.startswith("https:"):
            return f"it is not encrypted: if you trust {root}, give that as the provider"
        return ""

    def _logged_in(self, request: Request, login: Login) -> Reply:
        account = login.account(lambda: self._buy_account(login))
        reply = self._challenged(request, account)
        if reply.status == 401 and login.token:  # What a token buys lasts a day at most.
            account = login.account(lambda: self._buy_account(login), expired=account)
            reply = self._challenged(request, account)
        return reply

    def _challenged(self, request: Request, account: Account) -> Reply:
        reply = self._follow(request)
        challenges = reply.headers.get_all("WWW-Authenticate", []) if reply.status == 401 else []
        if answer := digest(account, request, challenges):
            headers = {**request.headers, "Authorization": answer}
            return self._follow(Request(request.full_url, request.data, headers))
        return reply

    def _buy_account(self, login: Login) -> Account:
        url = f"https://{self.url.partition('://')[2]}/auth"  # A token never goes unencrypted.
        headers = {"Content-Type": "application/octet-stream"}
        reply = self._follow(Request(url, login.token, headers))
        user, colon, password = reply.body.decode(errors="replace").strip().partition(":")
        if reply.status == 200 and colon and user.isprintable() and "<" not in user:
            return Account(user, password)
        if isinstance(error := self._failure(reply), OutageError):
            raise error
        raise self.transport.close(
            f"{answered(self.name, reply._replace(body=b''))} to the token, and gave no login: "
            "check that RFDB_FDSN_TOKEN has not expired, and that this centre takes EIDA tokens."
        )
