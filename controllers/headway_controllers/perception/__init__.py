"""From measurements to targets: tracks, our own path, and which object each controller gets."""
