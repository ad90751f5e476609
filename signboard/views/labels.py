"""Names and figures in words, the same in every view."""


def show_title(source: str) -> str:
    return {"demo:": "The demo show", "pattern:": "The test pattern"}.get(source, source)


def line_name(baud: int | None) -> str:
    return "no baud limit" if baud is None else f"{baud:,} baud"


def flash_figure(flash: float) -> str:
    """Only no flash at all reads as 0, so that a faint one is never mistaken for none."""
    if flash == 0:
        return "0"
    return "<0.01" if flash < 0.01 else f"{flash:.{2 if flash < 10 else 1}f}"


def printable(text: str) -> str:
    """One line, in which a file's name cannot pass for a terminal's control codes."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
