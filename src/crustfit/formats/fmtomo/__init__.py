"""The files of FMTOMO (Rawlinson, de Kool and Sambridge 2006, Explor. Geophys. 37, 322-330)."""
