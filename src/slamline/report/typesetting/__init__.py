"""A document as one PDF or HTML file, with figures that need no browser to draw."""
