"""Overconvergent eigenforms with proven digits. docs/eigenforms.md has the proof."""
