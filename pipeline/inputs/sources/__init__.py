"""One module per published format. `registry` lists them; `reading` holds what they share."""
