"""The most that is read. Larger input is refused before it can exhaust the memory."""

MAX_BYTES = 200_000_000  # of a file, and of a workbook once unpacked
MAX_SETTINGS_BYTES = 1_000_000
MAX_TOML_DEPTH = 16  # of brackets, and of the dots in a key
MAX_TOML_WORD = 1000  # characters of a number or a bare key
MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
MAX_NAMED_ROWS = 200_000  # of a table of buses, units or the like
MAX_SERIES = 16_384  # in one series file
MAX_FAULTS = 1000  # after which a table is not read on
MAX_VALUES = 50_000_000  # of a PyPSA network, and of series once laid on their time steps
MAX_JSON_PARTS = 2_000_000  # objects and lists
MAX_MATLAB_TOKENS = 8_000_000  # about 60 for a bus with its lines and generators
MAX_HOURS = 300_000  # from the first time of a file to its last: 34 years

# Of the XML in a workbook. A spreadsheet has at most 16,384 columns and 65,490 cell styles.
MAX_ROW_ELEMENTS = 100_000  # in one row, or in one shared text
MAX_STYLE_ELEMENTS = 1_000_000  # of which few are built
MAX_OTHER_ELEMENTS = 250_000  # outside the stylesheet, the rows and the shared texts
MAX_CELL_STYLES = 100_000
MAX_PACKING = 250  # unpacked over packed size; tables reach about 20
PACKING_FREE_BYTES = 20_000_000  # a smaller part may pack as well as it likes
