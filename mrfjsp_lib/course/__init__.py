"""Drawings, widgets and exercise checks that the lessons keep out of sight."""
