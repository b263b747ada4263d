import os

# The tests already run in parallel, and threads only slow the small matrices that they use.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
