"""xlrisk's speed and memory beside its peers', in one run: python -m benchmarks --help"""

import os

# Before numpy loads its BLAS. The peers' processes inherit these.
for _name in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
