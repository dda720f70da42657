"""Map files, which relate another's ports or channels to our signals: reading one, and drafting one."""
