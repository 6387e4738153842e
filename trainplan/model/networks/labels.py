"""Matching the labels of OD counts to a network's stations, without guessing."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches

from trainplan.model.networks.network import Network

_LINE_PREFIX = re.compile(r"([a-z]{1,3})(?:\d\d?[a-z]?)?[-_]?(?=[\u3400-\u9fff]{2})")


def label_key(label: str) -> str:
    """What is left when 台/臺, letter case, width and spaces are ignored."""
    text = unicodedata.normalize("NFKC", label).casefold().replace("臺", "台").replace("’", "'")
    return re.sub(r"[\s\u200b\ufeff]", "", text)


def line_and_stem(label: str) -> tuple[str, str]:
    """BL板橋站 gives ("bl", "板橋"). The 站 of 車站 is part of the name."""
    key = label_key(label)
    prefix = _LINE_PREFIX.match(key)
    stem = re.sub(r"(?<=[^車])站$", "", key[prefix.end() :] if prefix else key)
    return prefix[1] if prefix else "", stem


def common_spellings(labels: Sequence[str]) -> list[str]:
    """Each label's stem, or the label itself where another shares that stem."""
    stems = [line_and_stem(label)[1] for label in labels]
    uses = Counter(stems)
    return [stem if uses[stem] == 1 else label for label, stem in zip(labels, stems, strict=True)]


class LabelMatcher:
    """Tries the strictest reading of a label first. One that fits two stations matches neither."""

    def __init__(self, network: Network, labels: Iterable[str]) -> None:
        """`labels` are all those in the counts: BL板橋 beside Y板橋 shows that the prefix matters."""
        ids = [(station.station_id, index) for index, station in enumerate(network.stations)]
        names = [
            (name, index)
            for index, station in enumerate(network.stations)
            for name in (station.name, station.name_en, *station.aliases)
            if name
        ]
        folds = [(fold.label, network.station_index[fold.station_id]) for fold in network.folds]
        stops = [(stop.stop_id, network.station_index[stop.station_id]) for stop in network.stops]
        known = [*ids, *names, *folds]
        self._exact = [_index(group, str) for group in (ids, names + folds)]
        self._by_key = [_index(group, label_key) for group in (known, stops)]
        self._by_stem = _index(known, lambda name: line_and_stem(name)[1])
        self._lines: dict[str, set[str]] = defaultdict(set)
        for line, stem in map(line_and_stem, [*labels, *(name for name, _ in known)]):
            self._lines[stem] |= {line} - {""}
        self._spellings = {label_key(name): (name, line_and_stem(name)[1]) for name, _ in known}
        self._station_ids = [station_id for station_id, _ in ids]

    def station(self, label: str) -> int | None:
        """The index of the label's station."""
        found = self._named(label)
        if not found:
            line, stem = line_and_stem(label)
            if not line or self._lines[stem] <= {line}:
                found = self._by_stem.get(stem, set())
        return next(iter(found)) if len(found) == 1 else None

    def nearest(self, label: str) -> list[str]:
        """The stations that an unmatched label could mean, or else the names most like it."""
        if len(found := self._named(label)) > 1:
            return [self._station_ids[index] for index in sorted(found)]
        key, stem = label_key(label), line_and_stem(label)[1]
        alike = [other for other, (_, other_stem) in self._spellings.items() if other_stem == stem]
        close = alike or get_close_matches(key, self._spellings, n=3, cutoff=0.6 if key.isascii() else 0.5)
        return [self._spellings[other][0] for other in close]

    def _named(self, label: str) -> set[int]:
        tries = [
            *(index.get(label) for index in self._exact),
            *(index.get(label_key(label)) for index in self._by_key),
        ]
        return next(filter(None, tries), set())


def _index(names: Iterable[tuple[str, int]], key: Callable[[str], str]) -> dict[str, set[int]]:
    index: dict[str, set[int]] = {}
    for name, station in names:
        index.setdefault(key(name), set()).add(station)
    return index
