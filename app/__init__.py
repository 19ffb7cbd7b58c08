"""What people touch: the command line and the dashboard."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from larzeh.app.dashboard import Dashboard

__all__ = ["Dashboard"]


def __getattr__(name: str) -> Any:
    # On demand, so that `larzeh run` does not wait for Panel.
    if name == "Dashboard":
        from larzeh.app.dashboard import Dashboard

        return Dashboard
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
