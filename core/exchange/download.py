"""One request to CelesTrak: never repeated, and never led elsewhere."""

import os
import re
import time
from contextlib import suppress
from importlib import metadata
from typing import Any

from core.base import InputError, JobControl, NoSolutionError
from core.base.waiting import run_aside

ADDRESS_VARIABLE = "ORBITGUI_CELESTRAK"
_CELESTRAK = "https://celestrak.org"
_SILENCE_S, _LONGEST_S, _LARGEST_BYTES = 30.0, 240.0, 40_000_000


def service_address() -> str:
    """The variable names an organisation's own cache of CelesTrak, or forbids fetching."""
    address = (os.environ.get(ADDRESS_VARIABLE) or _CELESTRAK).strip().rstrip("/")
    if address.lower() == "off":
        raise InputError(f"Fetching is switched off on this computer: {ADDRESS_VARIABLE} is 'off'.")
    if not re.fullmatch(r"https?://[!-~]+", address):
        raise InputError(
            f"{ADDRESS_VARIABLE} must start with https:// or http://, or be 'off', not '{address}'."
        )
    return address


def download(address: str, control: JobControl) -> tuple[int, bytes]:
    """Return the HTTP status and the body. Raises `NoSolutionError` if no whole answer arrives."""
    return run_aside(lambda: _download(address, control), control)


def _download(address: str, control: JobControl) -> tuple[int, bytes]:
    # Loaded here, so that nothing but a fetch pays for them.
    import http.client
    import ssl
    import urllib.error
    import urllib.request

    import certifi

    class StayHere(urllib.request.HTTPRedirectHandler):
        def redirect_request(self, *_: Any) -> None:
            return None

    handlers: list[urllib.request.BaseHandler] = [StayHere()]
    if address.startswith("https"):
        trust = ssl.create_default_context()
        trust.load_verify_locations(certifi.where())  # Python on macOS comes with no certificates
        handlers.append(urllib.request.HTTPSHandler(context=trust))
    headers = {"User-Agent": f"OrbitGUI/{metadata.version('orbitgui')}"}
    body, deadline_s = bytearray(), time.monotonic() + _LONGEST_S
    try:
        try:
            answer = urllib.request.build_opener(*handlers).open(
                urllib.request.Request(address, headers=headers), timeout=_SILENCE_S
            )
        except urllib.error.HTTPError as refusal:
            with refusal, suppress(OSError, http.client.HTTPException):
                body += refusal.read(4000)
            return refusal.code, bytes(body)  # a refusal holds even if its text never comes
        with answer:
            expected = answer.length or 0
            while piece := answer.read1(65_536):
                body += piece
                control.report(len(body) / max(expected, len(body)) if expected else 0.0)
                if len(body) > _LARGEST_BYTES or time.monotonic() > deadline_s:
                    raise NoSolutionError("The answer is too large or comes too slowly, and was given up.")
            if len(body) < expected:
                raise NoSolutionError(f"The download broke off after {len(body)} of {expected} bytes.")
            return answer.status, bytes(body)
    except (OSError, http.client.HTTPException, ValueError) as error:
        cause = getattr(error, "reason", None) if isinstance(error, urllib.error.URLError) else error
        words = (
            "no answer came in time"
            if isinstance(cause, TimeoutError)
            else getattr(cause, "strerror", None) or cause
        )
        raise NoSolutionError(
            f"Cannot reach CelesTrak at {address.split('/')[2].rpartition('@')[2]}: {words}. "
            "Check the network and any proxy."
        ) from None
