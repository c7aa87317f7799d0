"""The stages' work, a module or a folder for each: planned on the driver, computed on workers."""
