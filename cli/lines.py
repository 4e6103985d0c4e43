"""The lines and figures of a summary."""


def figure(value: float) -> str:
    """Ten digits, but never so few that a penalty hides the routes."""
    return f"{value:.3f}".rstrip("0").rstrip(".") if abs(value) >= 1e7 else f"{value:.10g}"


def row(label: str, text: str) -> str:
    return f"{label + ':':<11}{text}"
