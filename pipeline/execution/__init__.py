"""Getting chunks computed: the scheduler, its display, and Ray."""
