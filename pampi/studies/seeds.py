"""The seeds of a study's runs and instances, which all follow from the study's own."""

from pampi.streams import Stream

SPARE_KEY_BITS = 11  # a seed keeps 53 of a key's 64 bits, which a spreadsheet can hold exactly


def seed_for(study_seed: int, name: str) -> int:
    return Stream(study_seed, "study", name).key >> SPARE_KEY_BITS
