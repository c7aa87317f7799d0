"""What is sent (`truth`), and what a receiver makes of it and believes (`front_end`)."""
