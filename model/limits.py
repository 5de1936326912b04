"""The most that Standkeeper accepts. Each is well above what the largest hubs bring."""

EVENT_BYTES = 64 * 1024
MESSAGE_BYTES = 1024 * 1024  # an AIDX notification
FILE_BYTES = 32 * 1024 * 1024
NESTING = 32
NAME_LENGTH = 128
TEXT_LENGTH = 1000
STANDS = 2000
ROTATIONS = 50_000
COLUMNS = 200
CLOSURES = 5000
REPEATS = 4000
STAY_DAYS = 90
WEIGHT = 1000
REPORTS = 200  # block reports and cancellations of one leg
SWAPS = 20_000
SEEN_IDS = 100_000
