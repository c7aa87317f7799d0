"""Many studies at once, each the folder's own with some settings changed."""
