"""What must hold for every link, checked on links that are drawn at random."""
