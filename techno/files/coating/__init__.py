"""A wave solver's or a goniometer's table of reflectance and transmittance, in whatever layout it was saved."""

from techno.files.coating.assemble import Options, attach

__all__ = ["Options", "attach"]
