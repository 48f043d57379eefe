"""The static HTML report. The modules at this level write what `pages` describes."""
