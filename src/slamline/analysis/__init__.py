"""The mathematics, by topic: arrays in, frozen dataclasses out, no input or output."""
