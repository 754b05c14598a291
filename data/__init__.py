"""Reference tables. README.md here gives the origin of each."""
