"""How much one file may hold. Each bound is far above real use."""

from ledger.errors import InputError, Problem

MIB = 2**20

FILE_BYTES = 2048 * MIB  # on disk, and once unpacked
WORKBOOK_BYTES = 512 * MIB  # unpacked
# Real tables compress by a factor of 5 to 30. A small file may exceed the ratio, since it can do no harm.
PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 64 * MIB

ROWS = 10_000_000
CLEAN_PRICE_ROWS = 60_000_000  # these are read as arrays, at a tenth of the memory
COLUMNS = 20_000
CELLS = 100_000_000  # rows times columns
CELL_CHARACTERS = 10_000
LINE_CHARACTERS = 1_000_000
SHEET_ROWS = 1_048_576  # Excel's own
SHEET_CELLS = 20_000_000  # from column A to each row's last cell
HEADER_ROWS = 50  # the header is sought in this many non-empty rows from the top
ZIPPED_FILES = 50_000
PROBLEMS = 100_000

MESSAGE_FILE_BYTES = 256 * MIB
MESSAGE_HEAD_BYTES = 4_096  # the first message is sought in this many bytes from the top
MESSAGES = 100_000
MESSAGE_FIELDS = 100_000  # or XML elements
MESSAGE_DEPTH = 64  # of sequences, or of XML elements with their envelope
MESSAGES_OF_AN_EVENT = 1_000  # in one import, which compares each of them with the others


def unpacked_bytes(packed: int) -> int:
    """The most that a file of this size may unpack to."""
    return min(FILE_BYTES, max(ALWAYS_UNPACKED_BYTES, packed * PACKING_RATIO))


def parquet_text_bytes(packed: int) -> int:
    """The most text that a Parquet file of this size may hold, given that it compresses five times better."""
    return unpacked_bytes(5 * packed)


def memory_bytes(packed: int) -> int:
    """The most memory that the process reading a compressed file may use, including its libraries."""
    return min(16_384 * MIB, 768 * MIB + 4_000 * packed)


def processor_seconds(packed: int) -> int:
    return 60 + packed // 5_000


def exceeded(source: str, limit: int, what: str, line: int | None = None) -> InputError:
    message = f"is past the limit of {limit:,} {what}; if it is the right file, split it into smaller ones"
    return InputError([Problem(message, source, line)])
