"""The measured constants of the store's estimates. The solvers have their own.

They size tasks, drive the progress bar and decide what is refused. No result depends on them, so
floats are fine here. Times are of one core of the machine in docs/performance.md. Bytes are
resident memory, and are rounded up, since a budget of memory rests on them.
"""

#: Starting the command, with its imports, and writing its report.
START_SECONDS = 0.6
#: What starting a pool adds to that.
POOL_START_SECONDS = 0.3

# The writer.

#: One commit, with its syncs.
COMMIT_SECONDS = 0.01
#: Planning one row, recording it, and reporting on it.
ROW_SECONDS = 1e-4
#: Recording one entry.
ENTRY_SECONDS = 4e-7
#: What the writer holds for each row of a plan.
ROW_BYTES = 700
#: An entry in memory, as it passes from a worker to the catalog.
ENTRY_BYTES = 24
#: An entry in the catalog.
ENTRY_DISK_BYTES = 8
#: A row takes as much of the catalog as this many more entries would.
ROW_DISK_ENTRIES = 16

# Arrays.

#: Compressing, hashing and writing one byte.
WRITE_SECONDS = 6e-9
#: Reading, hashing and decompressing one byte.
READ_SECONDS = 3e-9
#: How many chunks' worth of buffers it takes to read or write one.
CHUNK_BUFFERS = 3
#: On a cluster an array is in a worker's memory this many times more: as files, and as a message.
TRAVELLING_COPIES = 2

# Algorithm 2 on one band, of λ weights and of values that have w bytes once p's powers are removed.

#: The digits that a row's values take beyond their depth.
BAND_SPARE_DIGITS = 2
#: Fewer digits than this are no quicker.
BAND_LEAST_DIGITS = 4
#: Whatever its size.
BAND_SECONDS = 1e-3
#: The Lagrange matrix and the γ_j: for each weight, for each of the λ² entries, and for each λ²w².
NODE_SECONDS = 5e-5
LAGRANGE_SECONDS = 1.2e-6
LAGRANGE_WIDE_SECONDS = 6e-11
#: For each value: each of its w bytes, each byte of its stored cell, and each λw² of the product.
VALUE_SECONDS = 1e-8
CELL_SECONDS = 2e-9
PRODUCT_SECONDS = 6e-12
#: A value is held this many times over, with this many bytes beside its w.
VALUE_COPIES = 24
VALUE_OVERHEAD_BYTES = 8
#: An entry of the Lagrange matrix takes this fraction of what a value takes.
LAGRANGE_FRACTION = 0.25
#: Products of long values go by tiles, which keeps them within this.
BAND_MOST_BYTES = 512 << 20

# A cluster.

#: What Dask adds to the memory of a worker's process.
DASK_BYTES = 40 << 20
