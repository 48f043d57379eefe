"""One module for each kind of page. A page arranges figures and listings."""
