"""From bytes to cells, numbers and times, however the file was saved."""
