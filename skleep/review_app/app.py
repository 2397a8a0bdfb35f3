"""The addresses of the page. A night is asked for by its number, and never by a path."""

import io
import json
import mimetypes
from functools import partial
from typing import Any

from flask import Blueprint, Flask, Response, abort, current_app, redirect, request, send_file

from skleep._base.errors import InputError
from skleep.hypnogram.formats.writing import FORMAT_OF_SUFFIX
from skleep.report.rendering import render
from skleep.report.spectrogram import spectrogram_png
from skleep.review_app import views
from skleep.review_app.display import write_display
from skleep.review_app.guard import guard
from skleep.review_app.journal import checked_action, journals_in
from skleep.review_app.marks import MARK_FORMATS, marks_edf, marks_text
from skleep.review_app.open_sessions import OpenSessions
from skleep.review_app.outputs import ReviewOutputs, exported
from skleep.review_app.session import ReviewSession, StalePageError
from skleep.review_app.traces import LONGEST_WINDOW, MOST_SHOWN

_LONGEST_REQUEST = 65536
_NOTCHES = {"": None, "50": 50, "60": 60}

pages = Blueprint("pages", __name__, static_folder="static")


def create_app(sessions: OpenSessions, port: int, token: str) -> Flask:
    # Windows' registry may call a script plain text, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask(__name__, static_folder=None)
    app.config.update(SESSIONS=sessions, MAX_CONTENT_LENGTH=_LONGEST_REQUEST, DEBUG=False)
    guard(app, port, token)
    app.register_blueprint(pages, url_prefix=f"/{token}")
    return app


def _sessions() -> OpenSessions:
    return current_app.config["SESSIONS"]


def _session(number: int) -> ReviewSession:
    if number >= len(_sessions().nights):
        abort(404)
    return _sessions().open(number)


def _render(template: str, **values: Any) -> str:
    return render(template, "skleep.review_app", **values)


def _html(page: str, status: int = 200) -> Response:
    # A file's name need not be valid Unicode.
    return Response(page.encode(errors="replace"), status, mimetype="text/html")


@pages.errorhandler(InputError)
def refusal(error: InputError) -> Any:
    if request.endpoint in ("pages.night", "pages.report"):
        return _html(_render("refusal.jinja", title="This night cannot be shown", error=error), 400)
    return {"error": str(error)}, 409 if isinstance(error, StalePageError) else 400


@pages.get("/")
def nights() -> Any:
    sessions = _sessions()
    if sessions.triages is None:
        return redirect("nights/0/")
    sessions.write_tables()
    folder = sessions.settings.folder
    journals, rows = journals_in(folder), []
    for number, triage in sorted(
        enumerate(sessions.triages), key=lambda entry: entry[1].urgency, reverse=True
    ):
        night = sessions.nights[number]
        row = {"number": number, "night": night, "triage": triage, "reviewed": 0, "is_done": False}
        if journal := journals.get(night.stem):
            outputs = ReviewOutputs(folder, night.stem, journal.identity, overwrite=False)
            is_done = journal.is_marked_done or outputs.fact("is_done")
            row |= {"reviewed": len(journal.corrections), "is_done": bool(is_done)}
        rows.append(row)
    rows.sort(key=lambda row: bool(row["is_done"]))
    title = f"{len(rows)} nights to review, {sum(bool(row['is_done']) for row in rows)} done"
    return _html(_render("review_list.jinja", title=title, rows=rows, settings=sessions.settings))


@pages.get("/nights/<int:number>/")
def night(number: int) -> Response:
    session = _session(number)
    page = _render(
        "review.jinja",
        title=session.night.label,
        verdict=session.verdict,
        notes=[finding.text for finding in session.warnings],
        model=session.model_title,
        scorer=session.journal.scorer,
        marks=session.outputs.marks,
        table=session.outputs.table,
        has_list=_sessions().triages is not None,
    )
    return _html(page)


@pages.get("/nights/<int:number>/layout")
def layout(number: int) -> Any:
    return views.layout(_session(number))


@pages.get("/nights/<int:number>/state")
def state(number: int) -> Any:
    session = _session(number)
    session.write_table()
    return views.state(session)


@pages.get("/nights/<int:number>/spectrogram.png")
def spectrogram(number: int) -> Response:
    return Response(spectrogram_png(_session(number).start.scored), mimetype="image/png")


@pages.get("/nights/<int:number>/traces/<int:epoch>")
def traces(number: int, epoch: int) -> Any:
    session = _session(number)
    leads = {str(place): lead for place, lead in enumerate(session.traces.offered)}
    # Each is a channel's number, and the kind to show it as, as in "3:emg".
    wanted = [text.partition(":")[::2] for text in request.args.getlist("channel")]
    notch, window = request.args.get("notch", ""), request.args.get("window", 0, type=int)
    if epoch >= len(session.start.scored.hypnogram) or any(
        place not in leads for place, _ in wanted
    ):
        abort(404)
    if len(wanted) > MOST_SHOWN or notch not in _NOTCHES or window > LONGEST_WINDOW:
        abort(400)
    trace = partial(
        session.traces.trace, band="raw" not in request.args, notch=_NOTCHES[notch], window=window
    )
    return [
        views.encoded(trace(leads[place], epoch, kind=kind or session.traces.kinds[leads[place]]))
        for place, kind in wanted
    ]


@pages.post("/nights/<int:number>/actions")
def act(number: int) -> Response:
    session = _session(number)
    match request.get_json():
        case {"revision": int(revision), "action": "undo"}:
            session.act(revision, None)
        case {"revision": int(revision), "action": action}:
            session.act(revision, checked_action(action))
        case _:
            abort(400)
    response = current_app.make_response({"revision": revision + 1})
    # Once the page has its answer, and even if it is closed at once.
    response.call_on_close(session.write_table)
    return response


@pages.post("/nights/<int:number>/display")
def display(number: int) -> Any:
    if not isinstance(chosen := request.get_json(), dict):
        abort(400)
    write_display(_session(number).settings.folder, chosen)
    return {}


@pages.get("/nights/<int:number>/marks.<ending>")
def export_marks(number: int, ending: str) -> Response:
    session, suffix = _session(number), f".{ending}"
    if suffix not in MARK_FORMATS:
        abort(404)
    journal, start = session.journal, session.start.scored.night.start
    if not journal.marks:
        raise InputError("There are no marks. Drag over the traces to make one.")
    if suffix == ".edf":
        content = marks_edf(journal.marks, start)
    else:
        content = marks_text(journal.marks, start, journal.scorer).encode()
    return _download(content, session.outputs.marks.stem + suffix, [])


@pages.get("/nights/<int:number>/export.<ending>")
def export(number: int, ending: str) -> Response:
    session, suffix = _session(number), f".{ending}"
    if suffix not in FORMAT_OF_SUFFIX:
        abort(404)
    content, notes = exported(session.current().state.scored.hypnogram, suffix)
    return _download(content, session.outputs.stem + suffix, notes)


def _download(content: bytes, name: str, notes: list[str]) -> Response:
    name = "".join(c if c.isprintable() else "_" for c in name)
    response = send_file(
        io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name
    )
    response.headers["X-Notes"] = json.dumps(notes)
    return response


@pages.get("/nights/<int:number>/report")
def report(number: int) -> Response:
    return _html(_session(number).report())
