"""Where the data and the notebooks that come with the package are kept."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """Return ``"data"`` or ``"notebooks"``: inside a wheel, beside a checkout."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_bundled"
    return (in_wheel if in_wheel.is_dir() else package.parent) / folder
