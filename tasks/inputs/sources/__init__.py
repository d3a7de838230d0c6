"""Declared sources: reading each `[[source]]` of `case.toml`, and drafting one for a refused file.

A stage of reading obeys the keys that concern it, through `Source.declared`. A stage that refuses
a file offers the keys that would settle the matter, through `Source.offer`.
"""
