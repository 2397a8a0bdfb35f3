"""From the epoch table to clean signal."""
