"""The measured constants of the store's estimates. The solvers have their own.

They size tasks, drive the progress bar and decide what is refused. No result depends on them, so
floats are fine here. Times are of one core of the machine in docs/performance.md. Bytes are
resident memory, and are rounded up, since a budget of memory rests on them.
"""

#: Seconds for one unit of each kind of work. `benchmarks/fit.py store` measures them.
SECONDS = {
    # The writer: a commit, and then each row and each entry in it.
    "commit": 0.002,
    "recorded_row": 1.4e-5,
    "recorded_entry": 6.1e-8,
    # A byte of an array, with its compression and its digest.
    "written_byte": 4.5e-9,
    "read_byte": 2.3e-9,
    # A band: each of its λ weights, and each row and entry that it gives.
    "weight": 5.2e-5,
    "found_row": 2.6e-5,
    "found_entry": 2.4e-7,
    # Its λ² Lagrange coefficients and its values, by their places in floats.
    "lagrange_place": 2e-7,
    "value_place": 1.9e-8,
    "multiply_add": 7.4e-11,
    # The same as long integers, by their bytes.
    "lagrange_integer": 1.4e-6,
    "lagrange_byte": 4.4e-8,
    "value_byte": 7.9e-8,
    "multiplied_byte": 1e-10,
}

#: A whole command that has next to nothing to compute, such as `refine --p 5`.
START_SECONDS = 0.3
#: What starting a pool adds to that.
POOL_START_SECONDS = 0.3

# The bytes below are read off the peaks that `benchmarks/fit.py store` lists beside the estimates.

#: What the writer has beyond an idle worker: more libraries, and the catalog's cache.
WRITER_BYTES = 16 << 20
#: What the writer holds for each row of a plan, at the most, while it plans and while it reports.
PLANNED_ROW_BYTES = 500
#: A row and an entry in memory, as they pass from a worker to the catalog.
ROW_BYTES = 1500
ENTRY_BYTES = 32
#: A row and an entry in the catalog.
ROW_DISK_BYTES = 200
ENTRY_DISK_BYTES = 3

#: How many chunks' worth of buffers it takes to read or write one.
CHUNK_BUFFERS = 3
#: On a cluster an array is in a worker's memory this many times more: as files, and as a message.
TRAVELLING_COPIES = 2

#: The digits that a band's values take beyond what its weights and its first row suggest.
BAND_SPARE_DIGITS = 2
BAND_LEAST_DIGITS = 4
#: In floats, how many copies of the values and of the Lagrange matrix are held at once.
FLOAT_VALUE_COPIES = 4
FLOAT_LAGRANGE_COPIES = 6
#: As long integers, the same.
INTEGER_VALUE_COPIES = 8
INTEGER_LAGRANGE_COPIES = 7
#: The residues of a long integer take this many times its bytes, with their temporaries.
RESIDUE_COPIES = 20
#: But only so many bytes of the values' residues are held at once, and of the matrix's.
VALUE_RESIDUES_BYTES = 512 << 20
LAGRANGE_RESIDUES_BYTES = 48 << 20

#: What Dask adds to the memory of a worker's process.
DASK_BYTES = 40 << 20
