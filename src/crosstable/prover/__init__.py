"""Turns a layout and its data into a proof, stage by stage."""
