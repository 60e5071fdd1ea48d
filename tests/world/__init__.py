"""A fictional world, large and varied enough to fill every preset index."""

from tests.world.generate import World, write_world

__all__ = ["World", "write_world"]
