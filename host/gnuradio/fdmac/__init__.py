"""The fdmac firmware as a GNU Radio block. docs/gnuradio.md describes its messages."""
from .block import Mac

__all__ = ["Mac"]
