"""The declared shape of all that is read or stored: manifests, settings, tables and records."""
