"""The coloured box in which notebooks, dashboards and light controls show an error, a warning or a notice."""

RED, AMBER, BLUE = "#c8372d", "#d98a00", "#1f6fb2"


def message_box(html: str, colour: str, role: str = "status") -> str:
    """`html` must be escaped already. A screen reader interrupts for the `role` "alert"."""
    return (
        f'<div role="{role}" style="border-left: 4px solid {colour}; background: {colour}18; padding: 8px 14px; '
        f'border-radius: 4px; font-size: 14px; line-height: 1.4; overflow-wrap: anywhere">{html}</div>'
    )
