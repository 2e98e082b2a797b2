"""Instance and schedule files.

    unpacking → source → rows or grid → layouts → listing → meaning → the problem
                       → rows → clauses → the problem
                       → highs → the problem
                       → rows → schedules

`source` has a file's text, `rows` its numbers and `grid` its columns. Each module of `layouts` recognises
and reads one layout.
"""

from pampi.files.instance_writing import write_instance
from pampi.files.instances import read_instance
from pampi.files.schedules import read_schedule, write_schedule

__all__ = ["read_instance", "read_schedule", "write_instance", "write_schedule"]
