"""The viewer: a page in the browser, or in a notebook, for looking through data."""

from typing import TYPE_CHECKING

from rsf_py.core.exports import lazy_exports

__all__ = ["Viewer", "show"]

if TYPE_CHECKING:
    from rsf_py.view.showing import Viewer, show
else:
    __getattr__, __dir__ = lazy_exports(__name__, {"showing": "Viewer show"})
