"""Finds the folders that stand at the top of a checkout and inside the package in a wheel."""

from pathlib import Path


def bundled(folder: str) -> Path:
    package = Path(__file__).parents[1]
    packed = package / "_bundled" / folder
    return packed if packed.is_dir() else package.parent / folder
