"""Files that the settings name, as people save them."""
