"""The manual. `generate` writes the pages that follow from the code."""
