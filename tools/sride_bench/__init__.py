"""The measurements of `sride bench`."""
