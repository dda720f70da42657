"""Python to C99, in stages.

`source` finds the syntax trees and `layout` the types of the data. `expressions`, `calls` and `statements` check
each function and lower it to the typed tree of `ir`; whatever they accept means the same in both languages.
`c_code` and `c_unit` print that tree, and refuse nothing.
"""

from headway_fmu.translate.c_unit import CUnit
from headway_fmu.translate.program import Program
from headway_fmu.translate.source import TranslationError

__all__ = ["CUnit", "Program", "TranslationError"]
