"""The workbench's words. It has those of the reports too, so that a figure is called the same in both."""

from functools import cache

from starlette.requests import Request

from trainplan.model.networks.mode import Mode
from trainplan.model.networks.network import Network
from trainplan.reports.language import LANGUAGES, Language, phrases

LANGUAGE_COOKIE = "trainplan-language"


class Words(Language):
    def phrases(self) -> dict[str, list[str]]:
        return _all_phrases()

    def parts(self, key: str) -> list[str]:
        """The label, unit and meaning of a field."""
        return [part.strip() for part in self(key).split("|")]

    def stop(self, network: Network, stop_id: str) -> str:
        return self.name_of(network.station_at(stop_id))

    def between(self, network: Network, *stop_ids: str) -> str:
        return " – ".join(self.stop(network, stop_id) for stop_id in stop_ids)

    def mode(self, network: Network, mode: Mode) -> str:
        """Its own name, unless that is none or this reader needs its ends in English."""
        unreadable = self.english and not mode.name.isascii() and not mode.loop
        named = mode.name not in ("", mode.mode_id) and not unreadable
        return mode.name if named else self.between(network, *mode.turns_at) or mode.mode_id


@cache
def _all_phrases() -> dict[str, list[str]]:
    return phrases() | phrases("trainplan.web")


@cache
def words_in(code: str) -> Words:
    return Words(code)


def words_for(request: Request) -> Words:
    """In the language that the link asks for, else the last one chosen, else the browser's."""
    wished = (request.query_params.get("lang"), request.cookies.get(LANGUAGE_COOKIE))
    browsers = "zh-TW" if request.headers.get("accept-language", "").lower().startswith("zh") else "en"
    return words_in(next((code for code in wished if code in LANGUAGES), browsers))


def in_every_language(key: str) -> str:
    return "".join(words_in(code)(key) + "\n" for code in LANGUAGES)
