"""The HTML report. Python writes its tables; the scripts in assets/ draw its charts."""
