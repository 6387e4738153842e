"""From a request to a page's function, inside the fences that hold for all of them."""

import asyncio
import logging
import threading
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import nullcontext
from functools import partial
from typing import TypeAlias
from urllib.parse import quote

from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from trainplan.reports.language import LANGUAGES
from trainplan.support import errors
from trainplan.support.checked import SettingError
from trainplan.support.confinement import confined_to
from trainplan.web.notices import gathered_in, kept_under
from trainplan.web.visit import Fields, Visit
from trainplan.web.words import LANGUAGE_COOKIE, words_for
from trainplan.workflows.database.remote import reading_only
from trainplan.workflows.uploads import MOST_BYTES, MOST_FILES

log = logging.getLogger(__name__)

Handler: TypeAlias = Callable[[Visit], Response]

MOST_FORM_BYTES = 1_000_000
YEAR_S = 365 * 24 * 3600
STATUSES = {errors.NotFoundError: 404, errors.ConflictError: 409, errors.DatabaseError: 503}


def get(path: str, handler: Handler, *, in_turn: bool = False) -> Route:
    """The database refuses whatever its handler would store. `in_turn` suits short and frequent work."""
    answer = partial(_answer, handler, False)
    return Route(path, partial(_in_turn, answer) if in_turn else answer, methods=["GET"])


def post(path: str, handler: Handler, *, upload: bool = False) -> Route:
    limit = MOST_BYTES if upload else MOST_FORM_BYTES
    return Route(path, partial(_answer, handler, True), methods=["POST"], max_body_size=limit)


def new_turns() -> asyncio.Semaphore:
    """Work ends sooner in order of arrival than if all share the interpreter. Two, lest one block all."""
    return asyncio.Semaphore(2)


async def _in_turn(answer: Callable[[Request], Awaitable[Response]], request: Request) -> Response:
    async with request.app.state.turns:
        return await answer(request)


async def _answer(handler: Handler, may_store: bool, request: Request) -> Response:
    try:
        form = await request.form(max_files=MOST_FILES, max_fields=10_000) if may_store else FormData()
    except ClientDisconnect:
        return Response(status_code=400)
    sent = [*request.query_params.multi_items(), *form.multi_items()]
    fields = Fields([(name, value) for name, value in sent if isinstance(value, str)])
    files = [(one.filename, one.file) for _, one in sent if not isinstance(one, str) and one.filename]
    visit = Visit(request, words_for(request), fields, files, kept_under(fields.text("said")))
    try:
        response = await _in_a_thread(partial(_fenced, handler, may_store, visit))
    except asyncio.CancelledError:
        return PlainTextResponse(visit.say("page.offline"), 503)
    finally:
        await form.close()
    if fields.text("lang") in LANGUAGES:
        response.set_cookie(LANGUAGE_COOKIE, visit.say.code, max_age=YEAR_S)
    return response


def _in_a_thread(work: Callable[[], Response]) -> "asyncio.Future[Response]":
    """A pool's threads would hold up a stop until a long job ends. The database undoes one cut short."""
    outcome: Future[Response] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(outcome)


def _fenced(handler: Handler, may_store: bool, visit: Visit) -> Response:
    try:
        if any("\0" in name + value for name, value in visit.fields.multi_items()):
            raise errors.InputError("Text cannot hold the character NUL.")
        with confined_to(), nullcontext() if may_store else reading_only(), gathered_in(visit.notices):
            return handler(visit)
    except errors.TrainplanError as error:
        status = next((status for kind, status in STATUSES.items() if isinstance(error, kind)), 400)
        response = failure(visit, str(error), status)
        if isinstance(error, SettingError):
            response.headers["X-Field"] = quote(".".join(error.key))
        return response
    except Exception:
        log.error("The page %s failed.\n%s", visit.request.scope["path"], traceback.format_exc())
        return failure(visit, visit.say("page.fault"), 500)


def failure(visit: Visit, message: str, status: int) -> Response:
    if visit.from_script:
        return PlainTextResponse(message, status)
    return visit.show("error", status, message=message)
