"""What every layer of `headway` may use: optional libraries, and the names and folders of output files."""
