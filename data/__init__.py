"""Coefficient tables, bundled cases and the offline basemap."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
