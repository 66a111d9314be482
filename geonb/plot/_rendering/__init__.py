"""From a HoloViews figure to Bokeh models, HTML or a notebook's output."""
