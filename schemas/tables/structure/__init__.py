"""Tables of hull panels and their gauges."""
