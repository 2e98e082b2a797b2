"""Instance and schedule files. The layout of a file is detected; its meaning is never guessed.

source → table → text_layouts → listing → instances    (JSON: source → json_layouts → listing)
               → schedules
"""

from pampi.files.instances import read_instance, write_instance
from pampi.files.schedules import read_schedule, write_schedule

__all__ = ["read_instance", "read_schedule", "write_instance", "write_schedule"]
