"""The side of the page: the earthquake's controls, the editor, or files."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from larzeh.app.controls import Controls
from larzeh.app.editor import editor
from larzeh.app.files import files_panel
from larzeh.app.form import FIELD, stack
from larzeh.app.importer import Importer
from larzeh.app.session import Session
from larzeh.app.style import PLAIN_BUTTONS

WIDTH_PX = 284


def sidebar(session: Session) -> Any:
    importer = Importer(session)
    makers = {
        "earthquake": lambda: Controls(session).view,
        "edit": lambda: editor(session),
        "files": lambda: files_panel(session, importer),
    }
    made: dict[str, Any] = {}
    body = stack()

    def show(*_: Any) -> None:
        if session.mode not in made:  # on first use, which keeps the first page light
            made[session.mode] = makers[session.mode]()
        body[:] = [made[session.mode]]

    session.param.watch(show, "mode")
    show()
    switch = mui.RadioButtonGroup.from_param(session.param.mode, label="", sx=PLAIN_BUTTONS, **FIELD)
    return pn.Column(switch, body, importer.dialog, width=WIDTH_PX - 14, margin=0)
