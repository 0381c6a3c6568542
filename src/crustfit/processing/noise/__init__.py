"""From continuous noise to correlations, and from correlations to dispersion curves."""
