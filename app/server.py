"""Serving the dashboard, with a page and a copy of the study for each visitor."""

import errno
import logging
import socket
import threading
import warnings
from typing import Any

from larzeh.core import InputError, Study

DEFAULT_CASE = "neyshabur"
DEFAULT_PORT = 5006
LOOPBACK = "127.0.0.1"


def make_page(study: Study) -> Any:
    from larzeh.app.dashboard import Dashboard

    own = study.copy()
    own._loaded = dict(own._loaded)  # files already read are shared; what this visitor reads next is not
    return Dashboard(own)._page()


def serve(study: Study, address: str, port: int | None, origins: list[str], show: bool) -> None:
    """Serve until interrupted. With no `port`, the first free one from 5006 is taken."""
    port = _free_port(address, [port] if port is not None else list(range(DEFAULT_PORT, DEFAULT_PORT + 20)))
    import panel as pn

    import larzeh.app.dashboard  # noqa: F401 (now, not while the first visitor waits)

    if any(layer.kind == "buildings" for layer in study.layers.values()):
        from larzeh.app.plots import dense

        threading.Thread(target=dense.warm_up, daemon=True).start()
    # The browser sends the table's style sheets back when it applies the theme, which is harmless.
    warnings.filterwarnings("ignore", "reference already known")
    # Panel tries to read a link's TOML values as JSON, for nothing; `link` reads them itself.
    logging.getLogger("panel.util").setLevel(logging.ERROR)
    everywhere = address in ("0.0.0.0", "::")
    hosts = ["localhost", LOOPBACK, socket.gethostname() if everywhere else address]
    server = pn.serve(
        lambda: make_page(study),
        address=address,
        port=port,
        title=f"Larzeh: {study.title}",
        start=False,
        show=False,
        websocket_origin=[f"{host}:{port}" for host in hosts if ":" not in host] + origins,
        verbose=False,
    )
    server.start()
    print(f"Larzeh is at http://{hosts[2]}:{port}/ (Ctrl+C stops it)", flush=True)
    if show:
        server.io_loop.add_callback(server.show, "/")
    server.run_until_shutdown()


def _free_port(address: str, ports: list[int]) -> int:
    for port in ports:
        try:
            family = socket.AF_INET6 if ":" in address else socket.AF_INET
            with socket.create_server((address, port), family=family) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(
                    f"Cannot listen on {address}, port {port}: {error}. Check --address and --port."
                ) from None
    raise InputError(f"Port {ports[0]} is in use. Stop what holds it, or choose another with --port.")
