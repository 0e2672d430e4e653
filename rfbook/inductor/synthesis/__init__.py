"""From a wanted inductance to a layout."""
