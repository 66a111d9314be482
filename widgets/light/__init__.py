"""Controls of plain ipywidgets, for notebooks without Panel: they load neither it, Bokeh nor HoloViews.

Each has a `value` to read or `observe`, and works with `ipywidgets.dlink` and `interact`.
"""

from ._pickers import FilePicker, WellPicker
from ._slices import SliceBrowser

__all__ = ["FilePicker", "SliceBrowser", "WellPicker"]
