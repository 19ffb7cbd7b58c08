"""Studies, and the science that runs them. Nothing here imports a plotting or widget library."""

from larzeh.core.errors import InputError
from larzeh.core.result import Result
from larzeh.core.study import Study

__all__ = ["InputError", "Result", "Study"]
