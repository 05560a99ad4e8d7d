"""The division of the MIT-BIH Arrhythmia Database by de Chazal, O'Dwyer and Reilly (2004)."""

# fmt: off
DS1 = (
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
    "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)
"""The records of MIT-BIH that choose weights and constants."""

DS2 = (
    "100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
    "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234",
)
"""The records of MIT-BIH that only score."""
# fmt: on

PACED = ("102", "104", "107", "217")
"""The paced records of MIT-BIH, which score detection only."""

ALL = tuple(sorted(DS1 + DS2 + PACED))

SAME_PATIENT = ("201", "202")
