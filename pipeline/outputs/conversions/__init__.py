"""The exports in other formats and currencies."""
