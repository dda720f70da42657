"""The functions and classes of the public API. `Setup` is resolved here, once, into what the lower layers need."""
