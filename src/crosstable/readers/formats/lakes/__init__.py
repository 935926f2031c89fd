"""Folders whose writers keep a log, so that not every Parquet file in them need be current."""
