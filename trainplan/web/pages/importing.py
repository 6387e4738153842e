"""Files are uploaded, shown as they were understood, corrected, and only then stored."""

import secrets
import shutil
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from starlette.responses import Response

from trainplan.support.confinement import confined_to
from trainplan.support.errors import InputError, NotFoundError, TrainplanError
from trainplan.web.notices import Notice
from trainplan.web.pages.import_kinds import KINDS, NETWORK_OPTIONS
from trainplan.web.routing import get, post
from trainplan.web.templating import newest
from trainplan.web.visit import Fields, Visit
from trainplan.workflows.demand.datasets import od_listing
from trainplan.workflows.networks.details import network_listing
from trainplan.workflows.uploads import MOST_BYTES, NETWORK_COLUMNS, OD_ROLES, Kind, Upload

UPLOADS_KEPT = 8


@dataclass
class Review:
    """An upload, what the user has said about it, and how it then read."""

    upload: Upload
    fields: Fields = field(default_factory=Fields)
    found: dict[str, Any] | None = None
    error: str | None = None
    notices: list[Notice] = field(default_factory=list)
    first_rows: list[list[str]] = field(default_factory=list)


class Uploads:
    """Those that wait to be stored. The oldest make way."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._reviews, self._lock = folder, dict[str, Review](), threading.Lock()

    def receive(self, visit: Visit) -> str:
        key = secrets.token_hex(8)
        try:
            review = Review(Upload.receive(self._folder / key, visit.files))
        except BaseException:
            self.drop(key)
            raise
        with self._lock:
            self._reviews[key] = review
            for old in list(self._reviews)[:-UPLOADS_KEPT]:
                self.drop(old)
        return key

    def find(self, visit: Visit) -> Review:
        if (review := self._reviews.get(visit.fields.text("upload"))) is None:
            raise NotFoundError(visit.say("import.gone"))
        return review

    def drop(self, key: str) -> None:
        self._reviews.pop(key, None)
        shutil.rmtree(self._folder / key, ignore_errors=True)


def _uploads(visit: Visit) -> Uploads:
    uploads: Uploads = visit.request.app.state.uploads
    return uploads


def start(visit: Visit) -> Response:
    stored = {"networks": newest(network_listing()), "datasets": newest(od_listing())}
    return visit.show("import", most_bytes=MOST_BYTES, **stored)


def receive(visit: Visit) -> Response:
    key = _uploads(visit).receive(visit)
    visit.fields = Fields(upload=key)
    upload = _uploads(visit).find(visit).upload
    with confined_to(upload.folder):
        kind = upload.likeliest_kind()
        visit.fields = Fields(upload=key, kind=kind, name=upload.likeliest_name(kind))
    return read(visit)


def read(visit: Visit) -> Response:
    review = _uploads(visit).find(visit)
    review.fields, review.found, review.error = visit.fields, None, None
    kind = _kind(visit)
    with confined_to(review.upload.folder):
        review.first_rows = review.upload.first_rows() if kind == "od" else []
        try:
            review.found = KINDS[kind].read(review.upload, visit.fields)
        except TrainplanError as error:
            review.error = str(error)
    review.notices, visit.notices = visit.notices, []
    return visit.go("/import/review", upload=visit.fields["upload"])


def show(visit: Visit) -> Response:
    review = _uploads(visit).find(visit)
    visit.fields = review.fields
    return visit.show(
        "import_review",
        review=review,
        found=review.found,
        kinds=get_args(Kind),
        roles=OD_ROLES,
        network_options=NETWORK_OPTIONS,
        network_columns=NETWORK_COLUMNS,
    )


def store(visit: Visit) -> Response:
    upload = _uploads(visit).find(visit).upload
    with confined_to(upload.folder):
        response = KINDS[_kind(visit)].store(upload, visit)
    _uploads(visit).drop(visit.fields.text("upload"))
    return response


def _kind(visit: Visit) -> str:
    if (kind := visit.fields.needed("kind")) not in KINDS:
        raise InputError(f"A file cannot be taken for '{kind}'. Choose one of: {', '.join(KINDS)}.")
    return kind


ROUTES = [
    get("/import", start),
    post("/import", receive, upload=True),
    get("/import/review", show),
    post("/import/review", read),
    post("/import/store", store),
]
