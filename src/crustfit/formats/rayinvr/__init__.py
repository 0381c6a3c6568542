"""The files of rayinvr (Zelt and Smith 1992, Geophys. J. Int. 108, 16-34)."""
