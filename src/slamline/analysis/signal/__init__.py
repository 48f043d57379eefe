"""Sampled records of any quantity: filters, decimation, spectra, dropouts and time bases."""
