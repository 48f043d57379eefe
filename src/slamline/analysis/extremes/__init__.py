"""The largest load of a service life: wave cycles, long-term models and tails of peaks."""
