"""Excel workbooks, from their XML to columns of text. `formats/excel.py` is the way in."""
