"""The way in: files, frames and web services become tidy rows in the store."""
