"""The scenarios that the tests share with the validation page."""

from validation.stacks import CASES, case, dye, random_shape, random_stack, sheet

__all__ = ["CASES", "case", "dye", "random_shape", "random_stack", "sheet"]
