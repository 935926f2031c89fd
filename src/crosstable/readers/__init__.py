"""The one way in for data: files, data frames and arrays become columns of cells."""
