"""Downloads a typical year from PVGIS. Nothing else in techno uses the network."""

import json
import os
import time
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from techno.errors import InputError, refuse, shown
from techno.files.disk import check_writable, read_bytes, write_bytes
from techno.files.places import Place, find_place, plain, position_text
from techno.files.weather import attach
from techno.scenario.dataset import Dataset
from techno.version import __version__

PVGIS = "https://re.jrc.ec.europa.eu/api/v5_3/tmy"
_BUSY = {429: "is getting too many requests from this address", 503: "is unavailable", 529: "is overloaded"}
_WAITS_S = (1.0, 4.0)  # before each further try
_MOST_BYTES = 10_000_000  # a year is under 2 MB
_SAME_PLACE_DEG = 0.1


def file_name(place: Place) -> str:
    """Such as madrid-40.416N-3.703W.json. The position makes it the place's own."""
    position = position_text(place.latitude_deg, place.longitude_deg)
    town = "pvgis" if place.name == position else plain(place.name).replace(" ", "-")
    return f"{town}-{position.replace('° ', '').replace(', ', '-')}.json"


def request_url(place: Place, address: str | None = None) -> str:
    """Without the terrain's shade, since the yield takes the horizon to be open."""
    where = {"lat": f"{place.latitude_deg:.3f}", "lon": f"{place.longitude_deg:.3f}"}
    return f"{PVGIS if address is None else address}?{urlencode(where | {'usehorizon': 0, 'outputformat': 'json'})}"


def _year(data: bytes, name: str, place: Place) -> Dataset:
    weather = attach(data, name, {"utc_offset_h": place.utc_offset_h})
    north, east = (float(weather.details[key]) for key in ("latitude_deg", "longitude_deg"))
    if max(abs(north - place.latitude_deg), abs((east - place.longitude_deg + 180) % 360 - 180)) > _SAME_PLACE_DEG:
        raise refuse(name, f"is the weather of another place, {position_text(north, east)}")
    return weather


def kept_weather(place: Place, path: Path) -> Dataset | None:
    """The year that an earlier download left there."""
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return None
    try:
        return _year(read_bytes(path), path.name, place)
    except InputError as error:
        remedy = "To replace it, download it again with --download --force (overwrite=True)"
        raise refuse("", f"{error}. {remedy}") from None


def _get(url: str, timeout_s: float) -> tuple[int, bytes]:
    """The reply's status and body. A server that sends slowly is given up too."""
    deadline, body = time.monotonic() + timeout_s, bytearray()
    try:
        reply = urlopen(Request(url, headers={"User-Agent": f"techno/{__version__}"}), timeout=timeout_s)
    except HTTPError as error:
        reply = error
    except URLError as error:
        raise error.reason if isinstance(error.reason, OSError) else error from None
    with reply:
        while len(body) <= _MOST_BYTES and (part := reply.read1(65536)):
            if time.monotonic() > deadline:
                raise TimeoutError
            body += part
        return reply.status, bytes(body)


def _reason(body: bytes) -> str:
    """PVGIS explains a refusal in JSON."""
    try:
        return f", saying {shown(json.loads(body)['message'], 200)}"
    except (ValueError, LookupError, TypeError, RecursionError):
        return ""


def _reply(url: str, place: Place, timeout_s: float, by_hand: str) -> bytes:
    try:
        status, body = _get(url, timeout_s)
        for wait_s in _WAITS_S:
            if status in _BUSY:
                time.sleep(wait_s)
                status, body = _get(url, timeout_s)
    except TimeoutError:
        raise TimeoutError(
            f"PVGIS did not answer within {timeout_s:g} s. Try again, or allow longer. {by_hand}"
        ) from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "strerror", None) or shown(str(error), 100)
        raise ConnectionError(
            f"PVGIS could not be reached ({cause}). Check the network and any proxy. {by_hand}"
        ) from None
    if status == 400:
        raise refuse(
            place.name,
            f"PVGIS has no weather there{_reason(body)}. It covers land only: check the signs (south and west are "
            f"negative), and on a coast give a position a little inland. {by_hand}",
        )
    if status in _BUSY:
        tries = len(_WAITS_S) + 1
        raise ConnectionError(f"PVGIS {_BUSY[status]} (HTTP {status}, {tries} tries). Try again later. {by_hand}")
    if status != 200:
        raise ConnectionError(f"PVGIS answered with HTTP {status}{_reason(body)}. {by_hand}")
    return body


def fetch_year(place: Place, keep: str, timeout_s: float, address: str | None) -> tuple[bytes, Dataset]:
    """PVGIS's reply and the weather in it. `keep` ends the sentence on how to get the file by hand."""
    url = request_url(place, address)
    by_hand = f"To get the file by hand, open {url} in a browser and {keep}"
    data = _reply(url, place, timeout_s, by_hand)
    try:
        return data, _year(data, file_name(place), place)
    except InputError as error:
        start = shown(" ".join(data[:200].decode(errors="replace").split()))
        raise ConnectionError(
            f"The reply is not the place's weather, and was not kept: it starts {start}, and "
            f"{error.problems[-1].cause}. A network's sign-in page can cause this. {by_hand}"
        ) from None


def download_weather(
    place: Place | str,
    folder: str | os.PathLike[str] = ".",
    *,
    overwrite: bool = False,
    timeout_s: float = 60.0,
    address: str | None = None,
) -> Dataset:
    """Download a place's typical year from PVGIS and keep it, or read the one that was kept before.

    It is tested against a stand-in for PVGIS, and has not been tried against the real service.

    Parameters
    ----------
    place
        From `find_place`, or text that it takes. Only the latitude and longitude are sent.
    folder
        Where the reply is kept, unchanged, under a name such as madrid-40.416N-3.703W.json.
    overwrite
        Download it even if it is there. The old file stays until a good one has come.
    timeout_s
        How long to wait for an answer.
    address
        Of another server or version of PVGIS's `tmy` service.

    Returns
    -------
    A value for `site.weather`, in the place's time zone. Its `details["source"]` is the file's name.

    Raises
    ------
    InputError
        If PVGIS has no weather there, as at sea.
    TimeoutError, ConnectionError
        If no weather came. Each message says how to get the file by hand.

    Examples
    --------
    >>> import techno
    >>> weather = download_weather("Madrid")  # doctest: +SKIP
    >>> window = techno.load("window").replace({"site.weather": weather})  # doctest: +SKIP
    """
    if isinstance(timeout_s, bool) or not (isinstance(timeout_s, int | float) and 0 < timeout_s <= 3600):
        raise refuse("timeout_s", f"found {shown(timeout_s)}; allowed: above 0, up to 3600")
    if address is not None and not str(address).startswith(("http://", "https://")):
        raise refuse("address", f"found {shown(address)}; it must start with https:// or http://")
    if not isinstance(place, Place | str):
        raise refuse("place", f"found {shown(place)}; give a name, or find_place(latitude, longitude)")
    place = find_place(place) if isinstance(place, str) else place
    path = Path(folder) / file_name(place)
    if not overwrite and (kept := kept_weather(place, path)) is not None:
        return kept
    check_writable(path, overwrite)
    keep = f"save it as {path}. An EPW file of a nearby station also serves as site.weather."
    data, weather = fetch_year(place, keep, timeout_s, address)
    write_bytes(path, data, overwrite=overwrite)
    return weather
